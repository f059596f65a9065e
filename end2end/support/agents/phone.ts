// The operator's phone. It sees only a picture of the remote page, so each test page is made of
// rows at known positions, and has a background colour that shows when it has loaded.
import { expect, type Locator, type Page } from "@playwright/test";
import type { Reply } from "../client";
import { button, open } from "../steps";
import { test as base } from "./fixtures";
import { member, type LoginSite } from "./site";

const ROW_HEIGHT = 60;
const COLOURS = ["black", "blue", "lime", "cyan", "red", "magenta", "yellow", "white"] as const;
type Colour = (typeof COLOURS)[number];

export function pageOfRows(colour: Colour, html: string): string {
  return `<meta name="viewport" content="width=device-width, initial-scale=1">
    <style>html { background: ${colour} } body, form { margin: 0 }
    input, button, select, a, iframe { display: block; box-sizing: border-box; width: 100%;
      height: ${ROW_HEIGHT}px; margin: 0; border: 0 }
    iframe { height: ${4 * ROW_HEIGHT}px }</style>${html}`;
}

export function credentialsForm(action = "/login"): string {
  return `<form method="post" action="${action}"><input name="username" aria-label="Username">
    <input name="password" type="password" aria-label="Password"><button>Log in</button></form>`;
}

/** Gives a page the function `report`, which tells the site something, one thing at a time. */
export const report = `<script>previous = Promise.resolve()
  report = (what) => (previous = previous.then(() => fetch("/told?" + encodeURIComponent(what))))
  </script>`;

/** Waits until `expected` is the last value that a page has passed to `report`. */
export function expectReported(site: LoginSite, expected: string): Promise<void> {
  const last = () => site.requests.findLast(({ url }) => url?.startsWith("/told?"))?.url?.slice(6);
  return expect.poll(() => decodeURIComponent(last() ?? "")).toBe(expected);
}

/** Runs in the page: the index in `COLOURS` of what is drawn at a fraction of the height, or -1. */
function colourAt(image: Element | null, depth: number): number {
  if (!(image instanceof HTMLImageElement) || !image.naturalWidth) return -1;
  const canvas = new OffscreenCanvas(1, 1).getContext("2d");
  canvas?.drawImage(image, -image.naturalWidth / 2, -image.naturalHeight * depth);
  const [red = 0, green = 0, blue = 0, alpha] = canvas?.getImageData(0, 0, 1, 1).data ?? [];
  return alpha ? 4 * (red >> 7) + 2 * (green >> 7) + (blue >> 7) : -1;
}

export class Phone {
  readonly picture: Locator;
  /** The field that has the focus while the keyboard is open. */
  readonly keys: Locator;
  readonly origin: Locator;

  constructor(private readonly page: Page) {
    this.picture = page.getByRole("img", { name: "The agent's tab" });
    this.keys = page.getByLabel("Type into the page");
    this.origin = page.getByRole("heading", { level: 1 });
  }

  async start(loginUrl: string, colour: Colour = "yellow"): Promise<void> {
    await open(this.page, loginUrl);
    await button(this.page, "Start sign-in").tap();
    await this.sees(colour);
  }

  /** Waits for the colour near the picture's bottom, or at a fraction of its height. */
  async sees(colour: Colour, depth = 0.9): Promise<void> {
    const seen = async () => COLOURS[await this.picture.evaluate(colourAt, depth)];
    await expect.poll(seen, { intervals: [50] }).toBe(colour);
  }

  /** Watches the view from now on. The result lists the origins that a colour was shown under. */
  async watchOrigins(): Promise<(colour: Colour) => Promise<string[]>> {
    const read = await this.page.evaluateHandle<typeof colourAt>(`(${String(colourAt)})`);
    const shown = await read.evaluateHandle((read) => {
      const origins: Record<number, Set<string>> = {};
      const look = () => {
        const colour = read(document.querySelector(".screen img"), 0.9);
        (origins[colour] ??= new Set()).add(document.querySelector(".origin")?.textContent ?? "");
        requestAnimationFrame(look);
      };
      look();
      return origins;
    });
    return (colour) =>
      shown.evaluate(async (origins, index) => {
        await new Promise(requestAnimationFrame);
        return [...(origins[index] ?? [])];
      }, COLOURS.indexOf(colour));
  }

  /** What the server answers to the view's own poll. */
  state(): Promise<Reply["json"]> {
    return this.page.evaluate(async () => (await fetch(`${location.pathname}/state`)).json());
  }

  tap(row: number): Promise<void> {
    return this.picture.tap({ position: { x: 100, y: (row + 0.5) * ROW_HEIGHT } });
  }

  /** The first tap must open the keyboard. */
  async type(row: number, text: string): Promise<void> {
    await this.tap(row);
    await expect(this.keys).toBeFocused();
    await this.page.keyboard.type(text);
  }

  /** Puts a finger on the picture and moves it along `path`. The result lifts it. */
  async press(...path: { x: number; y: number }[]): Promise<() => Promise<void>> {
    const cdp = await this.page.context().newCDPSession(this.page);
    const { x: left = 0, y: top = 0 } = (await this.picture.boundingBox()) ?? {};
    for (const [step, { x, y }] of path.entries()) {
      await cdp.send("Input.dispatchTouchEvent", {
        type: step ? "touchMove" : "touchStart",
        touchPoints: [{ x: left + x, y: top + y }],
      });
    }
    return async () => {
      // The finger seems to rest before it lifts. After a fling, the next tap would only stop that.
      const timestamp = Date.now() / 1000 + 0.2;
      await cdp.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [], timestamp });
    };
  }

  /** Fills in `credentialsForm`, which begins at that row. */
  async logIn(row = 0): Promise<void> {
    await this.type(row, member.username);
    await this.type(row + 1, member.password);
    await this.tap(row + 2);
  }

  async goTo(url: string): Promise<void> {
    await this.origin.getByRole("button").tap();
    await this.page.getByLabel("Address", { exact: true }).fill(url);
    await button(this.page, "Go").tap();
  }

  async complete(): Promise<void> {
    await button(this.page, "Complete login").tap();
    await expect(this.page.getByRole("heading", { name: "Login complete" })).toBeVisible();
  }
}

/** The site gains a yellow login page, `/form`. A login ends on `/`, which is white. */
export const test = base.extend<{ phone: Phone }>({
  viewport: { width: 390, height: 844 },
  isMobile: true,
  hasTouch: true,

  phone: async ({ page, site }, use) => {
    site.routes["/form"] = pageOfRows("yellow", credentialsForm());
    await use(new Phone(page));
  },
});

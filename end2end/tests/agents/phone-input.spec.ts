// The live view shows a site as on a phone, and passes on what a finger does.
import { Login } from "../../support/agents/login";
import { expectReported, pageOfRows, report, test } from "../../support/agents/phone";
import { expect } from "../../support/fixtures";
import { button, field, open } from "../../support/steps";

const EVENTS = {
  mouse: ["mousedown", "mousemove", "mouseup"],
  pointer: ["pointerdown", "pointermove", "pointerup"],
  touch: ["touchstart", "touchmove", "touchend"],
};

/** A row for each kind of event. Each reports how far it was slid, or that it is being held. */
const handles = `${report}<body><script>
  for (const [kind, [down, move, up]] of Object.entries(${JSON.stringify(EVENTS)})) {
    const row = document.body.appendChild(document.createElement("div"));
    row.style.height = "60px";
    const x = (event) => (event.touches?.[0] ?? event).clientX;
    let from, to, timer;
    row.addEventListener(down, (event) => {
      from = to = x(event);
      timer = setTimeout(() => from === to && report(kind + " held"), 700);
    });
    document.addEventListener(move, (event) => (to = x(event)));
    document.addEventListener(up, () => {
      clearTimeout(timer);
      if (from) report(kind + " slid " + Math.round(to - from));
      from = 0;
    });
  }</script>`;

test("a handle can be slid and held, whichever events it listens for", async ({
  agent,
  site,
  phone,
}) => {
  site.routes["/form"] = pageOfRows(
    "yellow",
    `${handles}<button ontouchend="report('touched ' + ('ontouchstart' in window))">Go</button>
    <input type="range" value="0" onchange="report(value > 80)">`,
  );
  await phone.start((await Login.start(agent, `${site.url}/form`)).url);
  const slide = async (y, ...xs) => (await phone.press(...xs.map((x) => ({ x, y }))))();
  for (const [row, kind] of Object.keys(EVENTS).entries()) {
    const y = 60 * row + 30;
    await slide(y, 20, 80, 200, 320);
    await expectReported(site, `${kind} slid 300`);
    const lift = await phone.press({ x: 100, y });
    await expectReported(site, `${kind} held`);
    await lift();
    await expectReported(site, `${kind} slid 0`);
  }
  await phone.tap(3);
  await expectReported(site, "touched true");
  await slide(270, 10, 100, 370);
  await expectReported(site, "true");
});

test("a wide page is fitted to the screen, and taps still land", async ({
  agent,
  site,
  page,
  phone,
}) => {
  const wide = (colour) => `${report}<body style="margin: 0; background: ${colour}">
    <div style="width: 980px">Wide</div>
    <style>input, button { position: absolute; left: 780px; width: 196px; height: 100px;
      box-sizing: border-box }</style>
    <input id="word" style="top: 200px"><button style="top: 400px" onclick="report(word.value)">`;
  site.routes["/form"] = wide("yellow");
  site.routes["/claims"] =
    `<meta name="viewport" content="width=device-width, initial-scale=1">${wide("cyan")}`;
  await phone.start((await Login.start(agent, `${site.url}/form`)).url);
  for (const [path, colour] of [
    ["/form", "yellow"],
    ["/claims", "cyan"],
  ]) {
    if (path !== "/form") await phone.goTo(site.url + path);
    await phone.sees(colour);
    // 390 of 980 pixels.
    const box = { left: 310, top: 80, right: 388, bottom: 119 };
    await expect.poll(() => phone.state()).toMatchObject({ view: { fields: [box] } });
    await expect(async () => {
      await phone.picture.tap({ position: { x: 350, y: 100 } });
      await expect(phone.keys).toBeFocused({ timeout: 500 });
    }).toPass();
    await page.keyboard.type(colour);
    await phone.picture.tap({ position: { x: 350, y: 180 } });
    await expectReported(site, colour);
  }
});

test("a field gets the keyboard that it asks for, also in a frame, and Paste", async ({
  agent,
  site,
  page,
  phone,
}) => {
  site.routes["/form"] = pageOfRows(
    "yellow",
    `<input type="email"><input type="tel"><input type="number"><input inputmode="url">
    <iframe src="${site.otherUrl}/frame"></iframe>
    <script>onmessage = () => fetch("/overheard")</script>`,
  );
  site.routes["/frame"] = pageOfRows(
    "cyan",
    `${report}<input type="password">
    <input autocomplete="one-time-code" oninput="report(value)"><button>Verify</button>`,
  );
  await phone.start((await Login.start(agent, `${site.url}/form`)).url);
  await expect.poll(async () => (await phone.state()).view.fields.length).toBe(6);
  const keyboard = () =>
    phone.keys.evaluate(({ type, inputMode, autocomplete }) => [type, inputMode, autocomplete]);
  for (const [row, expected] of [
    ["text", "email", "off"],
    ["text", "tel", "off"],
    ["text", "decimal", "off"],
    ["text", "url", "off"],
    ["password", "text", "off"],
    ["text", "numeric", "one-time-code"],
  ].entries()) {
    await phone.type(row, "");
    await expect.poll(keyboard, { message: `row ${row}` }).toEqual(expected);
  }

  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await page.evaluate(() => navigator.clipboard.writeText("314\n"));
  await button(page, "Paste").tap();
  await expectReported(site, "314");
  await expect(phone.keys).toBeFocused();
  await button(page, "Keyboard").tap();
  expect(await keyboard()).toEqual(["text", "text", "off"]);

  // As on plain HTTP.
  await page.evaluate(() => Object.defineProperty(navigator, "clipboard", { value: undefined }));
  await button(page, "Paste").tap();
  await field(page, "Paste the text here").fill("159");
  await button(page, "Type it into the page").tap();
  await expectReported(site, "314159");

  await phone.tap(6);
  await expect(phone.keys).not.toBeFocused();
  expect(site.requests.map(({ url }) => url)).not.toContain("/overheard");
});

test.describe("on a desktop", () => {
  test.use({ viewport: { width: 1280, height: 800 }, isMobile: false, hasTouch: false });

  test("the site sees a desktop, and the mouse drags", async ({ agent, site, page, phone }) => {
    site.routes["/form"] = pageOfRows(
      "yellow",
      `${handles}<script>report(innerWidth + " " + ("ontouchstart" in window))</script>`,
    );
    await open(page, (await Login.start(agent, `${site.url}/form`)).url);
    await expectReported(site, "390 true");
    await button(page, "Start sign-in").click();
    await expectReported(site, "1024 false");
    await expect.poll(() => phone.picture.evaluate((image) => image.naturalWidth)).toBe(1024);
    for (const [row, kind] of ["mouse", "pointer"].entries()) {
      const at = (x) => ({ x, y: 60 * row + 30 });
      await phone.picture.dragTo(phone.picture, {
        sourcePosition: at(20),
        targetPosition: at(620),
      });
      await expectReported(site, `${kind} slid 600`);
    }
  });
});

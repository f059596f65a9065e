import { chromium } from "@playwright/test";
import { alice } from "../../support/accounts";
import { accessibilityFaults } from "../../support/accessibility";
import { expect, test } from "../../support/fixtures";
import { controlledByApp, serveShell } from "../../support/service-worker";
import { button, dashboard, open, openSignedIn, submitPassword } from "../../support/steps";

/** Doorward registers a worker for each of two scopes. The first to be ready controls the page. */
async function waitForServiceWorkers(page) {
  const activeScopes = async () =>
    (await navigator.serviceWorker.getRegistrations())
      .filter(({ active }) => active?.state === "activated")
      .map(({ scope }) => new URL(scope).pathname)
      .sort();
  await expect.poll(() => page.evaluate(activeScopes)).toEqual(["/", "/_door/"]);
  await page.waitForFunction(() => navigator.serviceWorker.controller !== null);
}

test("Chromium reports the app installable", async ({
  doorward,
  launchOptions,
  viewport,
  isMobile,
}) => {
  // An ordinary test context is incognito, where nothing can be installed.
  const profile = await chromium.launchPersistentContext("", {
    ...launchOptions,
    viewport,
    isMobile,
  });
  try {
    const page = await profile.newPage();
    const cdp = await profile.newCDPSession(page);
    const errors = async () =>
      (await cdp.send("Page.getInstallabilityErrors")).installabilityErrors;
    await page.goto(`${doorward.url}/_door/health`);
    expect(await errors(), "a page without a manifest").not.toEqual([]);

    await open(page, doorward.url);
    await waitForServiceWorkers(page);
    expect(await errors()).toEqual([]);
    expect((await cdp.send("Page.getAppManifest")).errors).toEqual([]);
  } finally {
    await profile.close();
  }
});

test("the manifest opens the app, and its icons are what they claim", async ({
  page,
  doorward,
}) => {
  const manifest = (await doorward.client().get("/_door/manifest.webmanifest")).json;
  expect(manifest).toMatchObject({ display: "standalone", start_url: "/", scope: "/" });
  expect(manifest.icons).toContainEqual(expect.objectContaining({ purpose: "maskable" }));

  await open(page, "/");
  const apple = await page.locator("link[rel=apple-touch-icon]").getAttribute("href");
  const icons = manifest.icons.filter(({ type }) => type === "image/png");
  for (const { src, sizes } of [...icons, { src: apple, sizes: "180x180" }]) {
    const { body } = await doorward.client().get(src);
    expect(`${body.readUInt32BE(16)}x${body.readUInt32BE(20)}`, src).toBe(sizes);
  }
});

test("offline there is a notice, and nothing signed-in is cached", async ({ page, doorward }) => {
  await openSignedIn(page, alice, "/_door/account");
  await waitForServiceWorkers(page);
  const visited = ["/", "/_door/account"];
  for (const path of visited) await page.goto(path);

  await doorward.server.stop();
  for (const path of visited) {
    await page.goto(path);
    await expect(page.getByRole("heading", { level: 1 })).toContainText(/offline/i);
  }
  expect(await accessibilityFaults(page)).toEqual([]);

  const cached = await page.evaluate(async () => {
    const stores = await Promise.all((await caches.keys()).map((name) => caches.open(name)));
    const responses = (await Promise.all(stores.map((store) => store.matchAll()))).flat();
    return Promise.all(responses.map((response) => response.text()));
  });
  expect(cached).not.toEqual([]);
  expect(cached.filter((text) => /alice/i.test(text))).toEqual([]);
});

test("reopened after its session ended, it signs in on its own origin", async ({
  page,
  context,
  doorward,
}) => {
  await openSignedIn(page, alice, "/_door/");
  await waitForServiceWorkers(page);
  await page.goto("/");
  await expect(dashboard(page)).toBeVisible();
  await page.close();
  await (await doorward.signedIn(alice)).call("end-other-sessions");

  const origins = new Set();
  context.on("request", (request) => origins.add(new URL(request.url()).origin));
  const reopened = await context.newPage();
  await open(reopened, "/");
  await expect(button(reopened, "Sign in")).toBeVisible();
  await submitPassword(reopened, alice);
  await expect(dashboard(reopened)).toBeVisible();
  expect([...origins]).toEqual([doorward.url]);
});

test("an app's worker that answers every navigation does not get Doorward's pages", async ({
  page,
  upstream,
}) => {
  // The proxy leaves this script as it is, so only Doorward's own worker protects the pages.
  serveShell(upstream, { "cache-control": "no-transform" });
  await open(page, "/");
  await waitForServiceWorkers(page);
  await submitPassword(page, alice);
  await controlledByApp(page);

  await page.getByRole("link", { name: "Leave" }).click();
  await button(page, "Sign out").click();
  await submitPassword(page, alice);
  await expect(page.getByText("Data for alice")).toBeVisible();
  await controlledByApp(page);
});

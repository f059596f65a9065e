// The gate's pages in a browser: the launcher, the 403 page and step-up.
import { alice, bob } from "../../support/accounts";
import { expect, test } from "../../support/proxies/fixtures";
import {
  button,
  hydrated,
  open,
  signOut,
  submitNewPasskey,
  submitPassword,
} from "../../support/steps";

test("the launcher has a tile for each app that one may open", async ({ launch, page }) => {
  const longName = "a-dashboard-with-a-name-that-is-far-too-long-for-any-phone";
  const apps = {
    "wiki.home": {},
    [`${longName}.home`]: { groups: ["ops"] },
    "secret.home": { users: ["bob"] },
    "*.lab.test": { name: "lab" },
  };
  const stack = await launch({ apps });
  await page.setViewportSize({ width: 390, height: 844 });
  await open(page, stack.door("/"));
  await submitPassword(page, alice);
  const tiles = page.getByRole("main").getByRole("listitem");
  await expect(tiles).toHaveCount(2);
  await expect(tiles.filter({ hasText: longName })).toBeVisible();
  // The width counts only once the stylesheet has loaded.
  await page.waitForLoadState();
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);

  await page.getByRole("link", { name: "wiki" }).click();
  await expect(page.getByText("Hello, alice")).toBeVisible();
  await expect(page).toHaveURL(stack.url("wiki.home", "/"));
});

for (const sameSite of ["lax", "strict"]) {
  const env = { DOORWARD_COOKIE_SAMESITE: sameSite };

  test(`the 403 page switches account (${sameSite})`, async ({ launch, page }) => {
    const stack = await launch({ apps: { "app.home": { groups: ["ops"] } }, env }, [alice, bob]);
    const deepLink = stack.url("app.home", "/reports?year=2");
    await open(page, deepLink);
    await submitPassword(page, bob);
    await expect(page.getByText("signed in as bob")).toBeVisible();

    await page.getByRole("link", { name: "Switch account" }).click();
    await button(page, "Sign out").click();
    await submitPassword(page, alice);
    await expect(page.getByText("Hello, alice")).toBeVisible();
    await expect(page).toHaveURL(deepLink);
  });
}

test("a password session is asked to step up, not refused", async ({
  launch,
  page,
  authenticator,
}) => {
  const stack = await launch({ apps: { "vault.home": { require: "passkey" } } });
  const deepLink = stack.url("vault.home", "/keys?all");
  await open(page, deepLink);
  await submitPassword(page, alice);
  await expect(page.getByText("you have none yet")).toBeVisible();
  await hydrated(page);
  await submitNewPasskey(page, "Laptop");
  await expect(page.getByText("vault needs a passkey.")).toBeVisible();
  await hydrated(page);
  await button(page, "Sign in with passkey").click();
  await expect(page.getByText("Hello, alice")).toBeVisible();
  expect(await authenticator.passkeys()).toHaveLength(1);

  await open(page, stack.door("/_door/"));
  await signOut(page);
  await open(page, deepLink);
  await submitPassword(page, alice);
  await expect(page.getByText("vault needs a passkey.")).toBeVisible();
  await hydrated(page);
  await button(page, "Sign in with passkey").click();
  await expect(page.getByText("Hello, alice")).toBeVisible();
  await expect(page).toHaveURL(deepLink);

  await test.step("the password alone cannot enrol a second passkey to get in", async () => {
    const client = await stack.signedIn(alice, "vault.home");
    expect((await client.get(deepLink)).status).toBe(401);
    const enrolment = await client.call("start-passkey-enrolment", { name: "Second" });
    expect(enrolment.json.msg).toContain("Confirm with one of your passkeys");
  });
});

test("a pass in hand stops working once its app requires a passkey", async ({ launch }) => {
  const stack = await launch({ apps: { "vault.home": {} } });
  const client = await stack.signedIn(alice, "vault.home");
  await stack.reload({ "vault.home": { require: "passkey" } });
  expect((await client.get(stack.url("vault.home", "/"))).status).toBe(401);
  expect((await client.visit(stack.url("vault.home", "/"))).status).toBe(302);
});

test.describe("without JavaScript", () => {
  test.use({ javaScriptEnabled: false });

  // Over plain HTTP a browser sends no Sec-Fetch-Site either.
  test("strict cookies carry a sign-in from one site to the next", async ({ launch, page }) => {
    const stack = await launch({
      doorHost: "door.example.test",
      apps: { "app.home": {}, "x.duckdns.org": {} },
      env: { DOORWARD_COOKIE_SAMESITE: "strict" },
    });
    await page.goto(stack.url("app.home", "/"));
    await submitPassword(page, alice);
    await expect(page.getByText("Hello, alice")).toBeVisible();

    const second = stack.url("x.duckdns.org", "/inbox");
    await page.setContent(`<a href="${second}">Inbox</a>`);
    await page.getByRole("link", { name: "Inbox" }).click();
    await expect(page.getByText("Hello, alice")).toBeVisible();
    await expect(page).toHaveURL(second);
  });
});

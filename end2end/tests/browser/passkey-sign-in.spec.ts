import { alice, otherPassword } from "../../support/accounts";
import { Authenticator } from "../../support/authenticator";
import { expect, test } from "../../support/fixtures";
import {
  addPasskey,
  alert,
  button,
  dashboard,
  field,
  open,
  openSignedIn,
  signOut,
} from "../../support/steps";

const FINISH = "**/_door/fn/finish-passkey-sign-in";

test.beforeEach(async ({ page, authenticator }) => {
  await openSignedIn(page, alice, "/_door/passkeys");
  await addPasskey(page, "Phone");
  expect(await authenticator.passkeys()).toMatchObject([{ isResidentCredential: true }]);
  await signOut(page);
});

async function pressPasskey(page, url = "/") {
  await open(page, url);
  await button(page, "Sign in with passkey").click();
}

test("a passkey signs in without a name, also after a restart", async ({ page, doorward }) => {
  await pressPasskey(page, "/reports?year=2020#top");
  await expect(page).toHaveURL("/reports?year=2020#top");
  await expect(page.getByText("Hello, alice")).toBeVisible();

  await page.context().clearCookies();
  await doorward.restart();
  await pressPasskey(page);
  await expect(dashboard(page)).toBeVisible();
});

test("two tabs sign in by autofill in reverse order", async ({ page, context, authenticator }) => {
  await open(page, "/first");
  await expect(field(page, "Username or email")).toHaveAttribute("autocomplete", /webauthn$/);
  await authenticator.autofillOffered();

  const tab = await context.newPage();
  const sameDevice = await Authenticator.attach(tab);
  await sameDevice.add((await authenticator.passkeys())[0]);
  await open(tab, "/second");
  await sameDevice.pickAutofill();
  await expect(tab).toHaveURL("/second");

  // Both tabs stand for one device, so the signature counter must carry over.
  await authenticator.clear();
  await authenticator.add((await sameDevice.passkeys())[0]);
  await page.bringToFront();
  await authenticator.pickAutofill();
  await expect(page).toHaveURL("/first");
});

test("an assertion works once", async ({ page, doorward }) => {
  const finish = page.waitForRequest(FINISH);
  await pressPasskey(page);
  await expect(dashboard(page)).toBeVisible();
  const fields = (await finish).postDataJSON();

  const client = doorward.client();
  const { ceremony } = (await client.call("start-passkey-sign-in")).json;
  for (const replay of [fields, { ...fields, ceremony }]) {
    const reply = await client.call("finish-passkey-sign-in", replay);
    expect([400, 401]).toContain(reply.status);
    expect(reply.cookie("doorward")).toBeUndefined();
  }

  // A replay also fails in the original browser, with its original cookies.
  await page.context().clearCookies({ name: "doorward" });
  const status = await page.evaluate(
    async ([url, body]) =>
      (await fetch(url, { method: "POST", body: new URLSearchParams(body) })).status,
    [(await finish).url(), fields],
  );
  expect([400, 401]).toContain(status);
});

test("a name that is locked still signs in by passkey", async ({ page, doorward }) => {
  await page.context().clearCookies();
  const guess = () => doorward.client().signIn({ ...alice, password: otherPassword });
  await Promise.all(Array.from({ length: 5 }, guess));
  expect((await doorward.client().signIn(alice)).status).toBe(429);

  await pressPasskey(page);
  await expect(dashboard(page)).toBeVisible();
});

test("a refused prompt shows an error, and the next try works", async ({ page, authenticator }) => {
  await authenticator.setUserVerified(false);
  await pressPasskey(page);
  await expect(alert(page)).toBeVisible();

  await authenticator.setUserVerified(true);
  await button(page, "Sign in with passkey").click();
  await expect(dashboard(page)).toBeVisible();
});

test("a browser without passkeys is offered only the password", async ({ page }) => {
  await page.addInitScript(() => delete window.PublicKeyCredential);
  await open(page, "/");
  await expect(button(page, "Sign in")).toBeVisible();
  await expect(button(page, "Sign in with passkey")).toBeHidden();
});

import { URI } from "otpauth";
import { accessibilityFaults } from "../../support/accessibility";
import { alice, otherPassword } from "../../support/accounts";
import { expect, test } from "../../support/fixtures";
import { backdateSignIns } from "../../support/backdate";
import {
  addPasskey,
  alert,
  button,
  dashboard,
  field,
  hydrated,
  open,
  openSignedIn,
  pressAndAgree,
  signOut,
  submitPassword,
  toast,
} from "../../support/steps";
import { AuthenticatorApp, enrol, scan } from "../../support/totp";

async function checkAccessibility(page, state) {
  expect.soft(await accessibilityFaults(page), state).toEqual([]);
}

async function verify(page, code) {
  await field(page, "Code").fill(code);
  await button(page, "Verify").click();
}

test("a person scans the code, and is asked for one from then on", async ({ page }) => {
  await openSignedIn(page, alice, "/_door/account");
  await button(page, "Set up authenticator app").click();
  const key = await page.getByText(/^[A-Z2-7]{32}$/).innerText();
  for (const colorScheme of ["light", "dark"]) {
    await page.emulateMedia({ colorScheme });
    const scanned = URI.parse(await scan(page.getByRole("img", { name: "QR code" })));
    expect(scanned).toMatchObject({ issuer: "Doorward", label: "alice" });
    expect(scanned.secret.base32).toBe(key);
  }
  await checkAccessibility(page, "the QR code");
  const app = new AuthenticatorApp(key);
  const first = app.code();
  await field(page, "Code").fill(first);
  await button(page, "Turn on").click();
  await expect(page.getByText(/^(\w{4}(-\w{4}){5}\s*){10}$/)).toBeVisible();
  await checkAccessibility(page, "the recovery codes");
  await page.getByRole("link", { name: "Continue" }).click();
  await expect(page.getByText("Recovery codes left: 10")).toBeVisible();
  expect((await page.goto("/_door/authenticator")).status()).toBe(404);

  await page.context().clearCookies();
  await open(page, "/reports?year=1#/totals");
  await submitPassword(page, alice);
  await expect(field(page, "Code")).toBeVisible();
  await hydrated(page);
  await verify(page, first);
  await expect(alert(page)).toContainText("has been used");
  await checkAccessibility(page, "the second step, with an error");
  await verify(page, app.code());
  await expect(page).toHaveURL("/reports?year=1#/totals");
  await expect(dashboard(page)).toBeVisible();
});

test.describe("without JavaScript", () => {
  test.use({ javaScriptEnabled: false });

  test("a recovery code works once, also with a reset link", async ({ page, doorward }) => {
    const { recoveryCodes } = await enrol(await doorward.signedIn(alice));
    await page.goto("/reports");
    await submitPassword(page, alice);
    await verify(page, recoveryCodes[0].toUpperCase());
    await expect(dashboard(page)).toBeVisible();

    await page.goto(await doorward.cli(["user", "reset", "alice"]));
    const reset = async (code) => {
      await field(page, "New password").fill(otherPassword);
      await field(page, "Code").fill(code);
      await button(page, "Set password").click();
    };
    await reset(recoveryCodes[0]);
    await expect(alert(page)).toContainText("has been used");
    await reset(recoveryCodes[1]);
    await expect(page).toHaveURL("/_door/welcome");
    await page.goto("/_door/account");
    await expect(page.getByText("Recovery codes left: 8")).toBeVisible();
  });
});

test("reauthentication asks for the code too, in place", async ({ page, doorward }) => {
  const client = await doorward.signedIn(alice);
  const { app } = await enrol(client);
  await backdateSignIns(doorward);
  const cookies = [...client.cookies].map(([name, value]) => ({ name, value, url: doorward.url }));
  await page.context().addCookies(cookies);

  await open(page, "/_door/account");
  await pressAndAgree(page, page, "Turn off");
  const dialog = page.getByRole("dialog", { name: "Confirm it's you" });
  await field(dialog, "Password").fill(alice.password);
  await field(dialog, "Code").fill(app.code());
  await button(dialog, "Confirm").click();
  await expect(toast(page, "Authenticator app removed")).toBeVisible();
  expect((await doorward.client().signIn(alice)).cookie("doorward")).toBeDefined();
});

test("with a passkey, the password can be off", async ({ page, doorward, authenticator }) => {
  expect((await (await doorward.signedIn(alice)).call("turn-password-off")).status).toBe(409);
  await openSignedIn(page, alice, "/_door/passkeys");
  await addPasskey(page, "Laptop");
  await open(page, "/_door/account");
  await pressAndAgree(page, page, "Turn password off");
  await expect(page.getByText("Your password is off")).toBeVisible();
  expect((await doorward.client().signIn(alice)).status).toBe(401);
  expect((await doorward.run(["user", "reset", "alice"])).stderr).toContain("--factors");

  await signOut(page);
  await authenticator.pickAutofill();
  await expect(dashboard(page)).toBeVisible();
});

test.describe('require = "two-factor"', () => {
  test.use({
    setup: async ({ upstream }, use) =>
      use({
        config: `[[app]]
          name = "books"
          url = "http://books.localhost:{port}"
          upstream = "${upstream.url}"
          require = "two-factor"`,
      }),
  });

  test("accepts a password only with a code, while TOTP is on", async ({ page, doorward }) => {
    const books = `http://books.localhost:${doorward.port}/`;
    await open(page, books);
    await submitPassword(page, alice);
    await expect(page.getByText("books needs a passkey, or an authenticator app")).toBeVisible();
    await checkAccessibility(page, "the step up");

    const { app } = await enrol(await doorward.signedIn(alice));
    await open(page, books);
    await submitPassword(page, alice);
    await verify(page, app.code());
    await expect(dashboard(page)).toBeVisible();
    await expect(page).toHaveURL(books);

    await open(page, "/_door/account");
    await pressAndAgree(page, page, "Turn off");
    await expect(toast(page, "Authenticator app removed")).toBeVisible();
    await open(page, books);
    await expect(page.getByText("books needs a passkey, or an authenticator app")).toBeVisible();
  });

  test("accepts a passkey alone", async ({ page, doorward, authenticator }) => {
    await openSignedIn(page, alice, "/_door/passkeys");
    await addPasskey(page, "Laptop");
    await signOut(page);
    await open(page, `http://books.localhost:${doorward.port}/`);
    await authenticator.pickAutofill();
    await expect(dashboard(page)).toBeVisible();
  });
});

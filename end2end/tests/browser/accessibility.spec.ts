import { alice, otherPassword } from "../../support/accounts";
import { accessibilityFaults } from "../../support/accessibility";
import { expect, test } from "../../support/fixtures";
import {
  addPasskey,
  alert,
  button,
  open,
  openSignedIn,
  row,
  signOut,
  submitPassword,
} from "../../support/steps";

async function checkAccessibility(page, state) {
  expect.soft(await accessibilityFaults(page), state).toEqual([]);
}

test("axe finds nothing in the settings", async ({ page, doorward }) => {
  await doorward.signedIn(alice);
  await openSignedIn(page, alice, "/_door/");
  await button(page, "Account menu").click();
  await checkAccessibility(page, "home, with the menu open");
  for (const name of ["account", "sessions", "passkeys"]) {
    await open(page, `/_door/${name}`);
    await checkAccessibility(page, name);
  }
  await button(page, "Add passkey").click();
  await checkAccessibility(page, "the dialog for a new passkey");
});

test("axe finds nothing in the passkey list and at sign-in", async ({ page, authenticator }) => {
  await openSignedIn(page, alice, "/_door/passkeys");
  await addPasskey(page, "W".repeat(60));
  await checkAccessibility(page, "a passkey with a long name, and a toast");
  await row(page, "WWW").getByRole("button", { name: "Remove" }).click();
  await checkAccessibility(page, "the confirmation of a removal");
  await page.keyboard.press("Escape");

  await signOut(page);
  await authenticator.autofillOffered();
  await submitPassword(page, { ...alice, password: otherPassword });
  await expect(alert(page)).toBeVisible();
  await checkAccessibility(page, "sign-in, with an error");
});

test("an app that is down gives a clear page", async ({ page, upstream }) => {
  await openSignedIn(page, alice, "/_door/");
  await upstream.stop();
  expect((await page.goto("/reports")).status()).toBe(502);
  await expect(page.getByRole("heading", { level: 1 })).toContainText(
    /not (answering|responding)/i,
  );
  await checkAccessibility(page, "502");
});

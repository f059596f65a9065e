import { accessibilityFaults } from "../../support/accessibility";
import { alice, otherPassword } from "../../support/accounts";
import { refusal } from "../../support/api";
import { expect } from "../../support/fixtures";
import { test } from "../../support/federation/fixtures";
import { linkProvider, signInWith } from "../../support/federation/oauth-flow";
import { backdateSignIns } from "../../support/backdate";
import {
  addPasskey,
  button,
  dashboard,
  field,
  hydrated,
  open,
  openSignedIn,
  pressAndAgree,
  row,
  signOut,
  toast,
} from "../../support/steps";

const continueWithCompany = (page) =>
  page.getByRole("link", { name: "Continue with Company" }).click();

async function allow(page, subject) {
  await field(page, "Subject").fill(subject);
  await button(page, "Allow").click();
}

for (const sameSite of ["lax", "strict"]) {
  test.describe(`with ${sameSite} cookies`, () => {
    test.use({ setup: { env: { DOORWARD_COOKIE_SAMESITE: sameSite } } });

    test("two tabs finish in reverse order, each at its deep link", async ({ page, context }) => {
      const tabs = [
        { tab: page, target: "/search?q=a%26b#/first" },
        { tab: await context.newPage(), target: "/reports#/second" },
      ];
      for (const { tab, target } of tabs) {
        await open(tab, target);
        await continueWithCompany(tab);
        await expect(field(tab, "Subject")).toBeVisible();
      }
      for (const { tab, target } of tabs.reverse()) {
        await allow(tab, "carol");
        await expect(tab.getByText("Hello, carol@example.com")).toBeVisible();
        await expect(tab).toHaveURL(target);
      }
    });

    test("a person links a provider, signs in with it and unlinks it", async ({ page }) => {
      await openSignedIn(page, alice, "/_door/account");
      await button(row(page, "Company"), "Link").click();
      await allow(page, "erin");
      await expect(toast(page, "Provider linked")).toBeVisible();
      await expect(row(page, "erin@example.org")).toContainText("Company");
      await signOut(page);
      await continueWithCompany(page);
      await expect(page.getByText("Hello, alice")).toBeVisible();

      await open(page, "/_door/account");
      await pressAndAgree(page, row(page, "erin@example.org"), "Unlink");
      await expect(toast(page, "Provider unlinked")).toBeVisible();
      await signOut(page);
      await continueWithCompany(page);
      await expect(page.getByText("No account here is linked")).toBeVisible();
    });
  });
}

test("a refusal says so, and leads back to the deep link", async ({ page }) => {
  const checkAccessibility = async (state) =>
    expect.soft(await accessibilityFaults(page), state).toEqual([]);
  await open(page, "/reports");
  await checkAccessibility("sign-in, with providers");
  await continueWithCompany(page);
  await button(page, "Deny").click();
  await expect(page.getByText("cancelled or refused (access_denied)")).toBeVisible();
  await checkAccessibility("the refusal");

  await page.getByRole("link", { name: "Back to sign-in" }).click();
  await hydrated(page);
  await page.getByRole("link", { name: "Continue with GitHub" }).click();
  await expect(dashboard(page)).toBeVisible();
  await expect(page).toHaveURL("/reports");
  await open(page, "/_door/account");
  await checkAccessibility("the account page, with providers");
});

test("reauthentication offers GitHub only under Other ways", async ({ page, doorward }) => {
  const client = await doorward.signedIn(alice);
  await linkProvider(client, "github");
  await linkProvider(client, "company", "alice");
  await openSignedIn(page, alice, "/_door/account");
  await backdateSignIns(doorward);
  await pressAndAgree(page, row(page, "Company"), "Unlink");

  const dialog = page.getByRole("dialog", { name: "Confirm it's you" });
  const github = dialog.getByRole("link", { name: "Confirm with GitHub" });
  await expect(field(dialog, "Password")).toBeVisible();
  await expect(dialog.getByRole("link", { name: "Confirm with Company" })).toBeVisible();
  await expect(github).toBeHidden();
  await dialog.getByText("Other ways").click();
  expect(await accessibilityFaults(page)).toEqual([]);
  await github.click();
  await expect(toast(page, "Confirmed")).toBeVisible();
});

test("only a passkey turns a password back on", async ({ page, doorward, authenticator }) => {
  await linkProvider(await doorward.signedIn(alice), "github");
  await openSignedIn(page, alice, "/_door/passkeys");
  await addPasskey(page, "Laptop");
  await open(page, "/_door/account");
  await pressAndAgree(page, page, "Turn password off");
  await expect(page.getByText("Your password is off")).toBeVisible();

  const [client, password] = [doorward.client(), otherPassword];
  await signInWith(client, "github");
  expect(refusal(await client.call("change-password", { password }))).toEqual([403, -1511]);

  await page.context().clearCookies();
  await open(page, "/_door/account");
  await authenticator.pickAutofill();
  await field(page, "New password").fill(password);
  await button(page, "Set password").click();
  await expect(button(page, "Change password")).toBeVisible();
  expect((await doorward.client().signIn({ ...alice, password })).status).toBe(200);
});

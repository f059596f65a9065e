import { alice, otherPassword } from "../../support/accounts";
import { accessibilityFaults } from "../../support/accessibility";
import { expect, test } from "../../support/fixtures";
import { backdateSignIns } from "../../support/backdate";
import {
  addPasskey,
  alert,
  button,
  field,
  open,
  openSignedIn,
  pressAndAgree,
  row,
  submitNewPasskey,
  submitPassword,
  toast,
} from "../../support/steps";

const changed = { ...alice, password: otherPassword };

async function changePassword(page, password) {
  await field(page, "New password").fill(password);
  await button(page, "Change password").click();
}

test("the account menu shows the name and leads to the settings", async ({ page }) => {
  await openSignedIn(page, alice, "/_door/");
  for (const name of ["Account", "Passkeys", "Sessions"]) {
    await button(page, "Account menu").click();
    const menu = page.locator(":popover-open");
    await expect(menu).toContainText("Alice");
    await menu.getByRole("link", { name, exact: true }).click();
    await expect(page.getByRole("heading", { level: 1 })).toHaveText(name);
  }
});

test("a changed password ends the other sessions", async ({ page, doorward }) => {
  const other = await doorward.signedIn(alice);
  await openSignedIn(page, alice, "/_door/account");
  await changePassword(page, "passwordpassword");
  await expect(alert(page)).toContainText(/common/);
  await changePassword(page, otherPassword);
  await expect(toast(page, /password changed/i)).toBeVisible();

  expect((await other.get("/")).status).toBe(401);
  expect((await other.signIn(alice)).status).toBe(401);
  expect((await other.signIn(changed)).status).toBe(200);
  await page.reload();
  await expect(page).toHaveURL(/\/_door\/account/);
});

test.describe("reauthentication", () => {
  const confirmDialog = (page) => page.getByRole("dialog", { name: "Confirm it's you" });

  test("a password change asks for the password in place", async ({ page, doorward }) => {
    await openSignedIn(page, alice, "/_door/account");
    await backdateSignIns(doorward);
    await changePassword(page, otherPassword);
    await field(confirmDialog(page), "Password").fill("not the password");
    await button(confirmDialog(page), "Confirm").click();
    await expect(alert(confirmDialog(page))).toBeVisible();
    expect(await accessibilityFaults(page)).toEqual([]);
    expect((await doorward.client().signIn(changed)).status).toBe(401);

    await field(confirmDialog(page), "Password").fill(alice.password);
    await button(confirmDialog(page), "Confirm").click();
    await expect(toast(page, /password changed/i)).toBeVisible();
    expect((await doorward.client().signIn(changed)).status).toBe(200);
  });

  test("a passkey enrolment asks first", async ({ page, doorward, authenticator }) => {
    await openSignedIn(page, alice, "/_door/passkeys");
    await backdateSignIns(doorward);
    await submitNewPasskey(page, "Phone");
    await field(confirmDialog(page), "Password").fill(alice.password);
    expect(await authenticator.passkeys()).toEqual([]);
    await button(confirmDialog(page), "Confirm").click();
    await expect(row(page, "Phone")).toBeVisible();
  });

  test("ending a session asks first", async ({ page, doorward }) => {
    const other = await doorward.signedIn(alice, { "x-forwarded-for": "203.0.113.1" });
    await openSignedIn(page, alice, "/_door/sessions");
    await backdateSignIns(doorward);
    await pressAndAgree(page, row(page, "203.0.113.1"), "End session");
    await field(confirmDialog(page), "Password").fill(alice.password);
    expect((await other.get("/")).status).toBe(200);
    await button(confirmDialog(page), "Confirm").click();
    await expect.poll(async () => (await other.get("/")).status).toBe(401);
  });

  test("a removal can be confirmed by passkey", async ({ page, doorward, authenticator }) => {
    await openSignedIn(page, alice, "/_door/passkeys");
    await addPasskey(page, "Lost");
    await authenticator.clear();
    await addPasskey(page, "Kept");
    await backdateSignIns(doorward);
    await open(page, "/_door/passkeys");
    await pressAndAgree(page, row(page, "Lost"), "Remove");
    await button(confirmDialog(page), "Confirm with passkey").click();
    await expect(row(page, "Lost")).toBeHidden();
    await expect(row(page, "Kept")).toBeVisible();
  });

  test.describe("without JavaScript", () => {
    test.use({ javaScriptEnabled: false });

    test("the dialog comes with the page, and the change is sent again", async ({
      page,
      doorward,
    }) => {
      await page.goto("/_door/account");
      await submitPassword(page, alice);
      await expect(page).toHaveURL("/_door/account");
      await backdateSignIns(doorward);
      await changePassword(page, otherPassword);
      await field(confirmDialog(page), "Password").fill(alice.password);
      await button(confirmDialog(page), "Confirm").click();
      await expect(confirmDialog(page)).toBeHidden();
      await changePassword(page, otherPassword);
      await expect(toast(page, /password changed/i)).toBeVisible();
    });
  });
});

import { alice, bob } from "../../support/accounts";
import { expect, test } from "../../support/fixtures";
import {
  addPasskey,
  alert,
  button,
  field,
  hydrated,
  open,
  openSignedIn,
  pressAndAgree,
  row,
  signOut,
  submitNewPasskey,
} from "../../support/steps";

test("a passkey is listed, renamed, and removed after a confirmation", async ({
  page,
  authenticator,
}) => {
  await openSignedIn(page, alice, "/_door/passkeys");
  await expect(page.getByText(/no passkeys/i)).toBeVisible();
  await addPasskey(page, "Phone");
  await expect(row(page, "Phone")).toContainText(/never used|not used/i);

  await authenticator.clear();
  await addPasskey(page, "Laptop");
  await row(page, "Phone").getByRole("button", { name: "Rename" }).click();
  await field(page, "Device name").fill("<b>Old</b> tablet");
  await button(page, "Save").click();
  await expect(row(page, "<b>Old</b> tablet")).toBeVisible();
  await hydrated(page);

  await row(page, "Laptop").getByRole("button", { name: "Remove" }).click();
  await expect(page.getByRole("dialog")).toContainText("Remove Laptop?");
  await button(page, "Cancel").click();
  await expect(page.getByRole("dialog")).toBeHidden();
  await pressAndAgree(page, row(page, "tablet"), "Remove");
  await expect(row(page, "tablet")).toBeHidden();
  await expect(row(page, "Laptop")).toBeVisible();
});

test("a removed passkey does not sign in", async ({ page, authenticator }) => {
  await openSignedIn(page, alice, "/_door/passkeys");
  await addPasskey(page, "Lost");
  const [lost] = await authenticator.passkeys();
  await authenticator.clear();
  await addPasskey(page, "Kept");
  await pressAndAgree(page, row(page, "Lost"), "Remove");
  await expect(row(page, "Lost")).toBeHidden();
  await signOut(page);

  await authenticator.clear();
  await authenticator.add(lost);
  await open(page, "/");
  await button(page, "Sign in with passkey").click();
  await expect(alert(page)).toContainText(/passkey/i);
  await page.goto("/");
  await expect(page).toHaveURL(/\/_door\/sign-in/);
});

test("one device is not enrolled twice", async ({ page, authenticator }) => {
  await openSignedIn(page, alice, "/_door/passkeys");
  await addPasskey(page, "Phone");
  await submitNewPasskey(page, "Again");
  await expect(alert(page)).toContainText(/already/i);
  expect(await authenticator.passkeys()).toHaveLength(1);
});

test("one person cannot see or touch another's passkey", async ({
  page,
  doorward,
  authenticator,
}) => {
  await doorward.addUser(bob);
  await openSignedIn(page, bob, "/_door/passkeys");
  await addPasskey(page, "Boathouse key");
  expect(await authenticator.passkeys()).toHaveLength(1);
  const id = await row(page, "Boathouse key").locator("[name=id]").first().inputValue();

  const other = await doorward.signedIn(alice);
  expect((await other.visit("/_door/passkeys")).text).not.toContain("Boathouse key");
  expect((await other.call("rename-passkey", { id, name: "Mine" })).status).toBe(404);
  expect((await other.call("remove-passkey", { id })).status).toBe(404);

  const owner = await doorward.signedIn(bob);
  expect((await owner.visit("/_door/passkeys")).text).toContain("Boathouse key");
  expect((await owner.call("rename-passkey", { id, name: "Mine" })).status).toBe(200);
  expect((await owner.call("remove-passkey", { id })).status).toBe(200);
});

test("a passkey's transports are listed in allowCredentials", async ({
  page,
  doorward,
  authenticator,
}) => {
  const transports = ["internal", "hybrid"];
  await page.addInitScript((list) => {
    AuthenticatorAttestationResponse.prototype.getTransports = () => list;
  }, transports);
  await openSignedIn(page, alice, "/_door/passkeys");
  await addPasskey(page, "Phone");
  const [{ credentialId }] = await authenticator.passkeys();
  const id = Buffer.from(credentialId, "base64").toString("base64url");

  const client = await doorward.signedIn(alice);
  const { options } = (await client.call("start-passkey-sign-in", { own_only: "true" })).json;
  expect(JSON.parse(options).allowCredentials).toMatchObject([{ id, transports }]);
});

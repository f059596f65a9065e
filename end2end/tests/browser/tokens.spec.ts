import { accessibilityFaults } from "../../support/accessibility";
import { bob } from "../../support/accounts";
import { bearer, createToken } from "../../support/api";
import { expect, test } from "../../support/fixtures";
import {
  button,
  field,
  hydrated,
  openSignedIn,
  pressAndAgree,
  row,
  toast,
} from "../../support/steps";

test.use({ permissions: ["clipboard-read", "clipboard-write"] });

test("anyone makes, copies, rotates and revokes their own token", async ({ page, doorward }) => {
  const checkAccessibility = async (state) =>
    expect.soft(await accessibilityFaults(page), state).toEqual([]);
  const me = (token) => doorward.client(bearer(token)).get("/_door/api/me");
  const revealed = () => page.getByText(/^dw_[\w-]{64}$/).innerText();
  const closeReveal = async () => {
    await page.getByRole("link", { name: "Continue" }).click();
    await expect(button(page, "Copy").or(button(page, "Copied"))).toBeHidden();
    await hydrated(page);
  };
  await createToken(doorward);
  await doorward.addUser(bob);
  await openSignedIn(page, bob, "/_door/tokens");
  await expect(page.getByText("No tokens yet")).toBeVisible();

  await button(page, "New token").click();
  await field(page, "Name").fill("backup");
  await expect(field(page, "Role").getByRole("option")).toHaveText([
    "member",
    "viewer",
    "operator",
  ]);
  await page.getByText("Narrow it").click();
  await field(page, "read").check();
  await checkAccessibility("the form");
  await button(page, "Create token").click();
  const token = await revealed();
  await checkAccessibility("the value");
  await button(page, "Copy").click();
  await expect(button(page, "Copied")).toBeVisible();
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(token);
  expect((await me(token)).json).toMatchObject({ user: { username: "bob" }, scopes: ["read"] });

  await closeReveal();
  await expect(row(page, "backup")).toContainText(`…${token.slice(-4)}`);
  expect(await page.content()).not.toContain(token);
  await checkAccessibility("the list");

  await pressAndAgree(page, row(page, "backup"), "Rotate");
  const rotated = await revealed();
  expect([(await me(token)).status, (await me(rotated)).status]).toEqual([401, 200]);
  await closeReveal();
  await pressAndAgree(page, row(page, "backup"), "Revoke");
  await expect(toast(page, "Token revoked")).toBeVisible();
  expect((await me(rotated)).status).toBe(401);
});

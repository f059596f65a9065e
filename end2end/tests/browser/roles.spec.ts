import { alice, bob, otherPassword } from "../../support/accounts";
import { test } from "../../support/agents/fixtures";
import { bearer, post, refusal } from "../../support/api";
import { expect } from "../../support/fixtures";
import {
  addPasskey,
  button,
  field,
  hydrated,
  open,
  openSignedIn,
  pressAndAgree,
  toast,
} from "../../support/steps";

test("a relative who is invited with the defaults only uses the apps", async ({
  page,
  doorward,
  agent,
}) => {
  await agent.ask("POST", "/api/profiles", { id: "shop" });
  await openSignedIn(page, alice, "/_door/people");
  await expect(page.getByText("given no role becomes an operator")).toBeVisible();
  expect((await doorward.run(["doctor"])).stdout).toMatch(/roles: .*operator reads the log/);
  await button(page, "Invite").click();
  await expect(page.getByText("Uses the apps, and nothing else.")).toBeVisible();
  await button(page, "Create link").click();
  const link = new URL(await page.getByText(/\/_door\/invite\?token=/).innerText());

  const [relative, token] = [doorward.client(), link.searchParams.get("token")];
  await relative.call("register", { token, email: "aunt@example.com", password: otherPassword });
  expect((await relative.send("POST", "/data", { origin: doorward.url })).status).toBe(200);
  for (const path of ["/_door/api/audit", "/_door/api/profiles", "/_door/tabs"]) {
    expect(refusal(await relative.get(path)), path).toEqual([403, -1503]);
  }
});

for (const [role, scopes] of [
  ["admin", ["read", "write"]],
  ["viewer", ["read"]],
] as const) {
  test(`a new token starts with ${scopes.join(" and ")} (${role})`, async ({ page, doorward }) => {
    await doorward.addUser({ ...bob, role });
    await openSignedIn(page, bob, "/_door/tokens");
    await button(page, "New token").click();
    await field(page, "Name").fill("backup");
    await button(page, "Create token").click();
    const token = await page.getByText(/^dw_[\w-]{64}$/).innerText();
    expect((await doorward.client(bearer(token)).get("/_door/api/me")).json.scopes).toEqual(scopes);
  });
}

test("a new profile is its creator's, until it is shared", async ({ page, doorward }) => {
  await doorward.addUser({ ...bob, groups: ["shoppers"] });
  const operator = await doorward.signedIn(bob);
  await openSignedIn(page, alice, "/_door/profiles");
  await button(page, "New profile").click();
  await field(page, "Id").fill("shop");
  await expect(field(page, "Only these users")).toHaveValue("alice");
  await button(page, "Create profile").click();
  await expect(page.getByText("For alice")).toBeVisible();
  const start = () =>
    post(operator, "/sessions/start", { profileId: "shop" }, { origin: doorward.url });
  expect(refusal(await start())).toEqual([403, -1514]);
  expect((await operator.get("/_door/api/profiles")).json.profiles).toEqual([]);

  await page.getByRole("link", { name: "Manage shop" }).click();
  await hydrated(page);
  await field(page, "And these groups").fill("shoppers");
  await button(page, "Set access").click();
  await expect(toast(page, "Saved")).toBeVisible();
  expect((await operator.get("/_door/api/profiles")).json.profiles).toMatchObject([
    { users: ["alice"], groups: ["shoppers"] },
  ]);
});

test.describe("where an app requires a passkey", () => {
  const config = '[[app]]\nname = "vault"\nurl = "http://vault.localhost"\nrequire = "passkey"';
  test.use({ setup: { config } });

  test("managing people needs one too", async ({ page, authenticator }) => {
    await openSignedIn(page, alice, "/_door/passkeys");
    await addPasskey(page, "Phone");
    expect(await authenticator.passkeys()).toHaveLength(1);

    await open(page, "/_door/people/alice");
    await pressAndAgree(page, page, "Revoke all");
    await expect(page.getByText("only your passkey will do")).toBeVisible();
    await button(page, "Confirm with passkey").click();
    await expect(page.getByText(/\/_door\/reset\?token=/)).toBeVisible();
  });
});

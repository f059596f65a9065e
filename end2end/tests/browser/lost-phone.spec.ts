import { accessibilityFaults } from "../../support/accessibility";
import { alice, bob, otherPassword } from "../../support/accounts";
import { bearer } from "../../support/api";
import { expect, test } from "../../support/fixtures";
import { SoftPasskey } from "../../support/operations/soft-passkey";
import { button, hydrated, openSignedIn, pressAndAgree, row, toast } from "../../support/steps";

const iPhone = { "user-agent": "Mozilla/5.0 (iPhone) AppleWebKit/605.1.15 Mobile/15E148" };
const hasAccess = async (client) => (await client.get("/_door/api/me")).status === 200;

/** Bob has a laptop, a token, and a phone that holds a passkey. */
async function bobsDevices(doorward) {
  await doorward.addUser({ ...bob, role: "member" });
  const [laptop, phone] = [await doorward.signedIn(bob), await doorward.signedIn(bob, iPhone)];
  const passkey = new SoftPasskey();
  expect((await passkey.enrol(phone, "Bob's phone")).status).toBe(200);
  const token = await doorward.cli(["token", "create", "backup", "--user", "bob"]);
  return { laptop, phone, passkey, script: doorward.client(bearer(token)) };
}

test("an administrator revokes a lost phone, with its passkey", async ({ page, doorward }) => {
  const { laptop, phone, passkey, script } = await bobsDevices(doorward);
  await openSignedIn(page, alice, "/_door/people/bob");
  expect(await accessibilityFaults(page)).toEqual([]);
  await pressAndAgree(page, row(page, "Safari on iPhone"), "Revoke device");
  await expect(toast(page, "Device signed out")).toBeVisible();
  await expect(page.getByText("They have no passkey.")).toBeVisible();
  expect((await passkey.signIn(phone)).status).toBe(401);
  expect([await hasAccess(phone), await hasAccess(laptop), await hasAccess(script)]).toEqual([
    false,
    true,
    true,
  ]);

  await hydrated(page);
  await pressAndAgree(page, row(page, "backup"), "Revoke token");
  await expect(page.getByText("They have no token.")).toBeVisible();
  expect(await hasAccess(script)).toBe(false);
});

test("one step revokes every credential, and shows a reset link", async ({ page, doorward }) => {
  const { laptop, phone, passkey, script } = await bobsDevices(doorward);
  await openSignedIn(page, alice, "/_door/people/bob");
  await pressAndAgree(page, page, "Revoke all");
  const link = new URL(await page.getByText(/\/_door\/reset\?token=/).innerText());
  for (const client of [laptop, phone, script]) expect(await hasAccess(client)).toBe(false);
  expect((await passkey.signIn(phone)).status).toBe(401);
  expect((await phone.signIn(bob)).status).toBe(401);

  const token = link.searchParams.get("token");
  await laptop.call("reset-password", { token, password: otherPassword });
  expect(await hasAccess(laptop)).toBe(true);
});

test("a button, and a command, sign everyone out", async ({ page, doorward }) => {
  const { laptop, phone, script } = await bobsDevices(doorward);
  await openSignedIn(page, alice, "/_door/people");
  await pressAndAgree(page, page, "Sign everyone out");
  await expect(toast(page, "Everyone is signed out")).toBeVisible();
  await expect(button(page, "Sign in")).toBeVisible();
  expect([await hasAccess(phone), await hasAccess(laptop), await hasAccess(script)]).toEqual([
    false,
    false,
    true,
  ]);

  const again = await doorward.signedIn(bob);
  expect(await hasAccess(again)).toBe(true);
  await doorward.cli(["user", "end-sessions", "--all"]);
  await expect.poll(() => hasAccess(again)).toBe(false);
});

// `doorward token`, and stopping the process with a token.
import { adminScript, bearer, createToken, post } from "../../support/api";
import { expect, test } from "../../support/fixtures";

const me = (doorward, token) => doorward.client(bearer(token)).get("/_door/api/me");
const statusOf = (doorward, token) => async () => (await me(doorward, token)).status;

test("the command line creates, lists, rotates and revokes", async ({ doorward }) => {
  const token = await createToken(doorward, "--scope", "read", "--expires-in-days", "7");
  expect(token).toMatch(/^dw_[\w-]{64}$/);
  expect((await me(doorward, token)).json).toMatchObject({ ok: true, scopes: ["read"] });

  const list = async () => JSON.parse(await doorward.cli(["token", "list", "--json"]));
  await expect.poll(async () => (await list())[0].lastUsedAt).not.toBeNull();
  const [listed] = await list();
  expect(listed.preview).toBe(`${token.slice(0, 7)}…${token.slice(-4)}`);
  expect(Date.parse(listed.expiresAt) - Date.parse(listed.createdAt)).toBe(7 * 86_400_000);

  const rotated = await doorward.cli(["token", "rotate", listed.id]);
  await expect.poll(statusOf(doorward, token)).toBe(401);
  expect((await me(doorward, rotated)).status).toBe(200);
  await doorward.cli(["token", "revoke", listed.id]);
  await expect.poll(statusOf(doorward, rotated)).toBe(401);
  expect(await list()).toEqual([]);
});

test("the command line limits a token to apps", async ({ doorward }) => {
  await createToken(doorward, "--app", "wiki", "--scope", "read");
  const listed = JSON.parse(await doorward.cli(["token", "list", "--json"]));
  expect(listed).toMatchObject([{ apps: ["wiki"], scopes: ["read"] }]);
});

test("rotating a token on the command line revokes its children", async ({ doorward }) => {
  const child = (await post(await adminScript(doorward), "/agent/tokens", { name: "child" })).json;
  expect((await me(doorward, child.token)).status).toBe(200);
  await doorward.cli(["token", "rotate", child.madeBy]);
  await expect.poll(statusOf(doorward, child.token)).toBe(401);
  const left = JSON.parse(await doorward.cli(["token", "list", "--json"]));
  expect(left).toMatchObject([{ id: child.madeBy }]);
});

test("an administrator's token reads the status and stops the server", async ({ doorward }) => {
  const admin = await adminScript(doorward);
  expect((await admin.get("/_door/api/agent/status")).json.version).toMatch(/^\d+\.\d+/);
  expect((await post(admin, "/agent/shutdown")).json).toEqual({ ok: true });
  expect((await doorward.server.exited).code).toBe(0);
});

import { alice } from "../../support/accounts";
import { expect } from "../../support/fixtures";
import { test } from "../../support/operations/pgbouncer";

test("PgBouncer works at its defaults", async ({ install, pgbouncer }) => {
  const doorward = await install({ env: { DOORWARD_DATABASE_URL: await pgbouncer() } });
  await doorward.addUser({ ...alice, name: "Alice Tür" });
  const client = await (await doorward.start()).signedIn(alice);
  expect((await client.get("/")).json.headers["remote-user"]).toBe("alice");
  expect(await doorward.cli(["user", "list"])).toContain("Alice Tür");
  expect(await doorward.cli(["doctor"])).toContain("ok    database");

  await doorward.cli(["user", "end-sessions", "alice"]);
  await expect.poll(async () => (await client.get("/")).status).toBe(401);
});

test("options in the URL are never silently left out", async ({ install, pgbouncer }) => {
  const url = `${await pgbouncer()}?options=-c%20work_mem%3D8MB`;
  const outcome = await (await install({ env: { DOORWARD_DATABASE_URL: url } })).run(["serve"]);
  expect(outcome).toMatchObject({ code: 1, stderr: expect.stringMatching(/unsupported.*options/) });
});

for (const settings of [
  { pool_mode: "transaction" },
  { pool_mode: "transaction", ignore_startup_parameters: "extra_float_digits" },
  { pool_mode: "transaction", server_round_robin: "1", min_pool_size: "3" },
  { pool_mode: "statement" },
]) {
  test(`${JSON.stringify(settings)} is refused, with the fix`, async ({ install, pgbouncer }) => {
    const doorward = await install({ env: { DOORWARD_DATABASE_URL: await pgbouncer(settings) } });
    for (const command of [["user", "list"], ["serve"], ["doctor"]]) {
      const { code, stdout, stderr } = await doorward.run(command);
      expect([code, stdout + stderr]).toEqual([1, expect.stringContaining("pool_mode = session")]);
    }
  });
}

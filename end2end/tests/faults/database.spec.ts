// The gate fails closed while the database fails, and recovers afterwards.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";

import { alice, otherPassword } from "../../support/accounts";
import { bearer, createToken, refusal } from "../../support/api";
import { expect } from "../../support/fixtures";
import { noRateLimits } from "../../support/operations/workload";
import { whileLocked } from "../../support/operations/lock";
import { test } from "../../support/operations/own-postgres";
import { findOnPath } from "../../support/programs";

const UNAVAILABLE = [503, -1006];
const statusOf =
  (client, target = "/") =>
  async () =>
    (await client.get(target)).status;

/** A right and a wrong password must get the same response while guesses cannot be counted. */
async function expectNoSignIn(doorward) {
  const attempts = [alice, { ...alice, password: otherPassword }];
  for (const reply of await Promise.all(attempts.map((who) => doorward.client().signIn(who)))) {
    expect(refusal(reply)).toEqual(UNAVAILABLE);
    expect(reply.json.msg).toContain("cannot use its database");
    expect(reply.cookie("doorward")).toBeUndefined();
  }
  expect(await statusOf(doorward.client())()).toBe(401);
}

test("PostgreSQL stops and returns", async ({ install, postgres, upstream }) => {
  test.setTimeout(120_000);
  const doorward = await install({ env: { ...noRateLimits, DOORWARD_DATABASE_URL: postgres.url } });
  await doorward.addUser(alice);
  const uncached = doorward.client(bearer(await createToken(doorward)));
  const client = await (await doorward.start()).signedIn(alice);
  expect(await statusOf(client)()).toBe(200);

  await postgres.stop();
  expect(await statusOf(client)(), "what is cached holds for a while").toBe(200);
  const [unknown] = await Promise.all([uncached.get("/"), expectNoSignIn(doorward)]);
  expect(refusal(unknown)).toEqual(UNAVAILABLE);

  await expect.poll(statusOf(client, "/_door/ready"), { timeout: 60_000 }).toBe(503);
  expect(refusal(await client.get("/"))).toEqual(UNAVAILABLE);
  expect(upstream.requests).toHaveLength(2);
  expect(await statusOf(client, "/_door/health")()).toBe(200);
  expect((await doorward.run(["health"])).code).toBe(1);

  await postgres.start();
  await expect.poll(statusOf(client), { timeout: 30_000 }).toBe(200);
  expect(await statusOf(uncached)()).toBe(200);
  expect(await statusOf(await doorward.signedIn(alice))()).toBe(200);
  expect((await doorward.run(["health"])).code).toBe(0);
});

test("the disk fills, and is cleared", async ({ install }) => {
  const admin = { DOORWARD_ADMIN_USER: alice.username, DOORWARD_ADMIN_PASSWORD: alice.password };
  const doorward = await install({ env: { ...noRateLimits, ...admin } });
  // Only the server sees this 8 MiB disk. With a user namespace, mounting it needs no root.
  mkdirSync(doorward.dataDir);
  const mount = 'mount -t tmpfs -o size=8m tmpfs "$DOORWARD_DATA_DIR" && exec "$@"';
  doorward.wrapper = [findOnPath("unshare"), "-rm", "sh", "-c", mount, "sh"];
  const client = await (await doorward.start()).signedIn(alice);
  await doorward.server.printed(/disk space is low/, "stderr");
  const { status, reasons } = (await client.get("/_door/api/agent/status")).json;
  expect([status, reasons[0].code]).toEqual(["degraded", "low_disk"]);

  const ballast = `/proc/${doorward.server.pid}/root${doorward.dataDir}/ballast`;
  expect(() => writeFileSync(ballast, Buffer.alloc(9 << 20))).toThrow("ENOSPC");
  await expectNoSignIn(doorward);
  await doorward.server.printed(/disk is full/, "stderr");
  expect(await statusOf(client)(), "who is in stays in").toBe(200);
  const cookie = client.jar.header("localhost");
  const signOut = () => doorward.client({ cookie }).call("sign-out");
  expect(refusal(await signOut()), "what was not saved is not acknowledged").toEqual(UNAVAILABLE);

  rmSync(ballast);
  expect(await statusOf(await doorward.signedIn(alice))()).toBe(200);
  expect((await signOut()).status).toBe(200);
  expect(await statusOf(client)()).toBe(401);
});

test("another process locks SQLite, and lets go", async ({ install }) => {
  const doorward = await install({ env: noRateLimits });
  await doorward.addUser(alice);
  const uncached = doorward.client(bearer(await createToken(doorward)));
  await doorward.start();

  await whileLocked(doorward, async () => {
    expect(await statusOf(uncached)(), "reading goes on").toBe(200);
    const [command] = await Promise.all([
      doorward.run(["user", "add", "bob"]),
      expectNoSignIn(doorward),
    ]);
    expect(command).toMatchObject({ code: 1, stderr: expect.stringContaining("locked") });
    await doorward.server.printed(/database is locked/, "stderr");
  });

  expect(await statusOf(await doorward.signedIn(alice))()).toBe(200);
  await doorward.cli(["user", "add", "bob"]);
});

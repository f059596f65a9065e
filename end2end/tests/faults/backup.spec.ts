// Backup and restore, also between SQLite and PostgreSQL.
import { execFileSync } from "node:child_process";
import { readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import path from "node:path";
import { alice } from "../../support/accounts";
import { adminScript } from "../../support/api";
import { expect, test } from "../../support/fixtures";
import { Workload, noRateLimits } from "../../support/operations/workload";
import { createDatabase } from "../../support/postgres";
import { findOnPath } from "../../support/programs";
import { addPasskey, button, open, openSignedIn } from "../../support/steps";

test.use({ setup: { env: noRateLimits } });

test("a passkey from SQLite signs in on PostgreSQL, and on SQLite again", async ({
  doorward,
  page,
  authenticator,
}) => {
  await openSignedIn(page, alice, "/_door/passkeys");
  await addPasskey(page, "Phone");
  expect(await authenticator.passkeys()).toHaveLength(1);
  const admin = await adminScript(doorward);
  const key = readFileSync(path.join(doorward.dataDir, "key"), "utf8").trim();

  for (const [engine, url] of Object.entries({ postgres: await createDatabase(), sqlite: "" })) {
    const [file, workload] = [
      path.join(doorward.directory, `for-${engine}.backup`),
      new Workload(),
    ];
    let beforeBackup;
    await workload.writeDuring(doorward, admin, async () => {
      beforeBackup = workload.copy();
      const { code, stderr } = await doorward.run(["backup", file]);
      expect([code, stderr]).toEqual([0, expect.stringContaining("key is not in it")]);
    });
    expect(statSync(file).mode & 0o777).toBe(0o600);
    expect(readFileSync(file).includes(key)).toBe(false);

    // As on a new machine: nothing but the file and the key comes along.
    await doorward.server.stop();
    doorward.env.DOORWARD_DATA_DIR = path.join(doorward.directory, engine);
    doorward.env.DOORWARD_DATABASE_URL = url;
    await doorward.cli(["restore", file]);
    expect((await doorward.run(["serve"])).stderr).toMatch(/key/);
    doorward.writeFile(`${engine}/key`, key);
    await doorward.start();

    expect(await beforeBackup.findLostWrites(doorward)).toEqual([]);
    await page.context().clearCookies();
    await open(page, "/");
    await button(page, "Sign in with passkey").click();
    await expect(page.getByText("Hello, alice")).toBeVisible();
  }
});

test("nothing is overwritten, and half a backup is refused", async ({ doorward, install }) => {
  const file = path.join(doorward.directory, "backup");
  const refused = (reason) => ({ code: 1, stderr: expect.stringContaining(reason) });
  expect(await doorward.run(["backup", "missing/backup"])).toMatchObject(
    refused("the directory missing does not exist"),
  );
  await doorward.cli(["backup", file]);
  expect(await doorward.run(["backup", file])).toMatchObject(refused("exists already"));
  expect(await doorward.run(["restore", file])).toMatchObject(refused("not empty"));

  truncateSync(file, statSync(file).size / 2);
  const empty = await install();
  expect(await empty.run(["restore", file])).toMatchObject(refused("damaged"));
  expect(await empty.cli(["user", "list", "--json"])).toBe("[]");
});

test("SQLite can read a backup, but no change gets past a restore", async ({
  doorward,
  install,
}) => {
  const [file, empty] = [path.join(doorward.directory, "backup"), await install()];
  const damaged = { code: 1, stderr: expect.stringContaining("damaged") };
  const script =
    "import sqlite3, sys; d = sqlite3.connect(sys.argv[1]); print(d.execute(sys.argv[2]).fetchall()); d.commit(); d.close()";
  const sql = (query) =>
    execFileSync(findOnPath("python3"), ["-c", script, file, query]).toString();
  await doorward.cli(["backup", file]);
  expect(sql("SELECT username FROM accounts")).toContain("alice");
  const whole = readFileSync(file);

  const changed = Buffer.from(whole);
  changed[changed.indexOf("$argon2id") + 60] ^= 1;
  writeFileSync(file, changed);
  expect(await empty.run(["restore", file])).toMatchObject(damaged);
  writeFileSync(file, whole);
  sql("UPDATE accounts SET role = 'viewer'");
  expect(await empty.run(["restore", file])).toMatchObject(damaged);

  writeFileSync(file, whole);
  await empty.cli(["restore", file]);
  expect(await empty.cli(["user", "list"])).toContain("alice");
});

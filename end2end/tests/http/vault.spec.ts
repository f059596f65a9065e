import { existsSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import { adminScript, post } from "../../support/api";
import { expect } from "../../support/fixtures";
import { test, verifyDelivery } from "../../support/receiver";

const otherKey = "another key, of more than thirty-two characters";
const keyFile = (doorward) => path.join(doorward.dataDir, "key");

/** Seals a webhook's URL and secret. Returns a check that both can still be read. */
async function createSealedWebhook(doorward, receiver) {
  const admin = await adminScript(doorward);
  const webhook = { url: receiver.url, actions: ["session.new_device"] };
  const { id, secret } = (await post(admin, "/webhooks", webhook)).json;
  return async () => {
    const before = receiver.deliveries.length;
    await post(admin, `/webhooks/${id}/test`);
    await expect.poll(() => receiver.deliveries.length).toBeGreaterThan(before);
    expect(verifyDelivery(secret, receiver.deliveries.at(-1))).toMatchObject({
      type: "webhook.test",
    });
  };
}

test("a missing, wrong or short key stops start-up", async ({ doorward, receiver }) => {
  const expectReadable = await createSealedWebhook(doorward, receiver);
  const file = keyFile(doorward);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  const moved = path.join(doorward.directory, "key");
  renameSync(file, moved);

  await expect(doorward.restart()).rejects.toThrow("key is missing");
  expect((await doorward.server.exited).code).toBe(1);
  expect((await doorward.run(["key", "rotate"])).stderr).toContain("key is missing");
  await expect(doorward.restart({ DOORWARD_KEY: otherKey })).rejects.toThrow("key is wrong");
  await expect(doorward.restart({ DOORWARD_KEY: "short" })).rejects.toThrow("at least 32");
  expect(existsSync(file)).toBe(false);

  await doorward.restart({ DOORWARD_KEY: undefined, DOORWARD_KEY_FILE: moved });
  await expectReadable();
  const credentials = doorward.directory;
  await doorward.restart({ DOORWARD_KEY_FILE: undefined, CREDENTIALS_DIRECTORY: credentials });
  await expectReadable();
});

test("Doorward's own key rotates beside a running server", async ({ doorward, receiver }) => {
  const expectReadable = await createSealedWebhook(doorward, receiver);
  const old = readFileSync(keyFile(doorward), "utf8").trim();
  await doorward.cli(["key", "rotate"]);
  expect(readFileSync(keyFile(doorward), "utf8")).not.toContain(old);
  await expectReadable();
  await doorward.restart();
  await expectReadable();
  await expect(doorward.restart({ DOORWARD_KEY: old })).rejects.toThrow("key is wrong");
});

test("a backup from before a rotation opens with the kept key", async ({ doorward, receiver }) => {
  const expectReadable = await createSealedWebhook(doorward, receiver);
  const old = readFileSync(keyFile(doorward), "utf8");
  await doorward.cli(["backup", "before.db"]);
  const kept = /kept as (\S+)\.$/m.exec((await doorward.run(["key", "rotate"])).stderr)?.[1];
  expect([readFileSync(kept, "utf8"), statSync(kept).mode & 0o777]).toEqual([old, 0o600]);
  expect(await doorward.cli(["doctor"])).toMatch(/ok +files.*ok +key/s);
  await doorward.cli(["backup", "after.db"]);

  for (const backup of ["before.db", "after.db"]) {
    await doorward.server.stop();
    doorward.env.DOORWARD_DATABASE_URL = `sqlite:${doorward.dataDir}/from-${backup}`;
    const { stderr } = await doorward.run(["restore", backup]);
    expect(stderr.includes(kept), stderr).toBe(backup === "before.db");
    await doorward.start();
    await expectReadable();
  }
});

test("an interrupted rotation loses nothing", async ({ doorward, receiver }) => {
  const expectReadable = await createSealedWebhook(doorward, receiver);
  const file = keyFile(doorward);
  // The file as it is before the database commits, and then as it is right after.
  for (const interrupted of [(key) => `${otherKey}\n${key}`, (key) => `${key}${otherKey}\n`]) {
    writeFileSync(file, interrupted(readFileSync(file, "utf8")));
    await doorward.restart();
    await expectReadable();
    await doorward.cli(["key", "rotate"]);
    expect(readFileSync(file, "utf8").trim().split("\n")).toHaveLength(1);
  }
  await expectReadable();
});

test("a key from the settings rotates by previous_key", async ({ doorward, receiver }) => {
  const expectReadable = await createSealedWebhook(doorward, receiver);
  const old = readFileSync(keyFile(doorward), "utf8").trim();
  doorward.env.DOORWARD_KEY = old;
  await expect(doorward.cli(["key", "rotate"])).rejects.toThrow("Set previous_key");

  await doorward.restart({ DOORWARD_KEY: otherKey, DOORWARD_PREVIOUS_KEY: old });
  await expectReadable();
  await doorward.cli(["key", "rotate"]);
  await doorward.restart({ DOORWARD_PREVIOUS_KEY: undefined });
  await expectReadable();
});

test("a lost key can be discarded, with what it sealed", async ({ doorward, receiver }) => {
  await createSealedWebhook(doorward, receiver);
  await doorward.server.stop();
  rmSync(keyFile(doorward));
  expect((await doorward.run(["key", "discard"])).stderr).toContain("--yes");
  await expect(doorward.start()).rejects.toThrow("key discard");

  await doorward.cli(["key", "discard", "--yes"]);
  const admin = await adminScript(await doorward.start());
  expect((await admin.get("/_door/api/webhooks")).json.webhooks).toEqual([]);
  const expectReadable = await createSealedWebhook(doorward, receiver);
  await expectReadable();
});

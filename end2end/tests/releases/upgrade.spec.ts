// The data, backups and exports of every release still open in this version.
import { readdirSync } from "node:fs";
import path from "node:path";
import { alice } from "../../support/accounts";
import { Agent } from "../../support/agents/agent";
import { browserSettings } from "../../support/agents/fixtures";
import { siteStorage } from "../../support/agents/storage";
import { refusal } from "../../support/api";
import { bareTest as test, expect } from "../../support/fixtures";
import { createDatabase } from "../../support/postgres";
import {
  copyRecorded,
  dataFiles,
  exportPassphrase,
  profiles,
  readRecorded,
  releases,
  visitShop,
} from "../../support/releases";
import { button, dashboard, field, open, submitPassword } from "../../support/steps";
import { AuthenticatorApp } from "../../support/totp";

const engines = { SQLite: async () => undefined, PostgreSQL: createDatabase };

async function expectLogins(agent) {
  for (const [id, key] of Object.entries(profiles)) {
    const shop = await visitShop(agent, id, key);
    expect(await shop.evaluate(() => document.cookie)).toBe(`sid=${id}`);
    expect(await shop.evaluate(siteStorage, null)).toEqual([id, id]);
  }
}

async function expectDataIntact(doorward, secrets, page, authenticator) {
  await doorward.start();
  await authenticator.add(secrets.passkey);
  await open(page, doorward.url);
  await button(page, "Sign in with passkey").click();
  await expect(page.getByText("Hello, alice")).toBeVisible();

  for (const code of [new AuthenticatorApp(secrets.totpKey).code(), secrets.recoveryCode]) {
    await page.context().clearCookies();
    await open(page, doorward.url);
    await submitPassword(page, secrets.accounts.bob);
    await field(page, "Code").fill(code);
    await button(page, "Verify").click();
    await expect(dashboard(page)).toBeVisible();
  }

  const agent = new Agent(doorward, secrets.token);
  expect((await agent.ask("GET", "/api/webhooks")).webhooks).toHaveLength(1);
  await expectLogins(agent);

  // A key rotation has to decrypt every sealed value, including the webhook's.
  await doorward.server.stop();
  await doorward.cli(["key", "rotate"]);
}

/** Call it before the server starts, because the server deletes rows past their retention. */
async function auditedActions(doorward) {
  const trail = await doorward.cli(["audit", "export", "--format", "jsonl"]);
  return trail.split("\n").map((row) => JSON.parse(row).action);
}

for (const version of readdirSync(releases)) {
  const read = (file) => JSON.parse(readRecorded(version, file));

  test(`the data of ${version} opens intact`, async ({ install, page, authenticator }) => {
    const secrets = read("secrets.json");
    const doorward = await install({ env: browserSettings() });
    copyRecorded(version, dataFiles, doorward);
    expect(await auditedActions(doorward)).toHaveLength(secrets.auditRows);
    await expectDataIntact(doorward, secrets, page, authenticator);
  });

  for (const [engine, database] of Object.entries(engines)) {
    test(`a backup by ${version} restores on ${engine}`, async ({
      install,
      page,
      authenticator,
    }) => {
      const secrets = read("secrets.json");
      const doorward = await install({
        env: { ...browserSettings(), DOORWARD_DATABASE_URL: await database() },
      });
      copyRecorded(version, ["key"], doorward);
      await doorward.cli(["restore", path.join(releases, version, "doorward.backup")]);
      const older = (await auditedActions(doorward)).filter((it) => !/backup|restore/.test(it));
      expect(older).toHaveLength(secrets.auditRows);
      await expectDataIntact(doorward, secrets, page, authenticator);
    });
  }

  test(`profiles that ${version} exported import, with their logins`, async ({ install }) => {
    const doorward = await install({ env: browserSettings() });
    await doorward.addUser(alice);
    const agent = await Agent.of(await doorward.start(), "--role", "admin");
    for (const id of Object.keys(profiles)) {
      const request = { ...read(`${id}.export.json`), passphrase: exportPassphrase };
      await agent.ask("POST", "/api/profiles/import", request);
    }
    const withoutKey = await agent.send("POST", "/api/sessions/start", { profileId: "bank" });
    expect(refusal(withoutKey)).toEqual([400, -1601]);
    await expectLogins(agent);
  });
}

// Run once for each release: see docs/architecture.md.
import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { alice, bob } from "../../support/accounts";
import { Agent } from "../../support/agents/agent";
import { browserSettings, test } from "../../support/agents/fixtures";
import { siteStorage } from "../../support/agents/storage";
import { bareTest, expect } from "../../support/fixtures";
import {
  copyRecorded,
  dataFiles,
  exportPassphrase,
  profiles,
  readRecorded,
  releases,
  visitShop,
} from "../../support/releases";
import { addPasskey, openSignedIn } from "../../support/steps";
import { readSettings } from "../../support/surface/settings";
import { readSurface, surfaceEnv } from "../../support/surface/surface";
import { enrol } from "../../support/totp";

test.use({ browserEnv: { DOORWARD_NODE_NAME: "recorder" } });
// The first makes the release's directory, and the others add to it.
test.describe.configure({ mode: "serial" });

const versionOf = async (doorward) => (await doorward.cli(["--version"])).split(" ")[1];

/** Fails if the file exists, as a recording is never replaced. */
function record(version, file, value) {
  const text = `${JSON.stringify(value, null, 2)}\n`;
  writeFileSync(path.join(releases, version, file), text, { flag: "wx" });
}

test("record what this release stores", async ({ doorward, agent, site, page, authenticator }) => {
  await openSignedIn(page, alice, "/_door/passkeys");
  await addPasskey(page, "Phone");
  await doorward.addUser(bob);
  const { app, recoveryCodes } = await enrol(await doorward.signedIn(bob));
  // A restore tries to send to this, but no later test has its address in egress_allow.
  await agent.ask("POST", "/api/webhooks", { url: site.url, actions: ["server.restore"] });
  for (const [id, key] of Object.entries(profiles)) {
    await agent.ask("POST", "/api/profiles", { id, e2eEncryptionEnabled: Boolean(key) });
    const shop = await visitShop(agent, id, key);
    await shop.evaluate((id) => (document.cookie = `sid=${id}`), id);
    await shop.evaluate(siteStorage, id);
  }
  expect((await doorward.server.stop()).code).toBe(0);

  const secrets = {
    accounts: { alice, bob },
    passkey: (await authenticator.passkeys())[0],
    totpKey: app.key,
    recoveryCode: recoveryCodes[0],
    token: agent.token,
    auditRows: (await doorward.cli(["audit", "export", "--format", "jsonl"])).split("\n").length,
  };
  const version = await versionOf(doorward);
  const directory = path.join(releases, version);
  mkdirSync(directory, { recursive: true });
  record(version, "secrets.json", secrets);
  for (const file of dataFiles) {
    copyFileSync(path.join(doorward.dataDir, file), path.join(directory, file));
  }
});

bareTest("record a backup of that, and an export of each profile", async ({ install }) => {
  const doorward = await install({ env: browserSettings() });
  const version = await versionOf(doorward);
  copyRecorded(version, dataFiles, doorward);
  await doorward.cli(["backup", path.join(releases, version, "doorward.backup")]);

  await doorward.start();
  const agent = new Agent(doorward, JSON.parse(readRecorded(version, "secrets.json")).token);
  const request = { excludeSecrets: false, passphrase: exportPassphrase };
  for (const id of Object.keys(profiles)) {
    const exported = await agent.ask("POST", `/api/profiles/${id}/export`, request);
    record(version, `${id}.export.json`, exported);
  }
});

bareTest("record what this release offers", async ({ install }) => {
  const doorward = await install({ env: surfaceEnv });
  await doorward.addUser(alice);
  record(await versionOf(doorward), "surface.json", await readSurface(await doorward.start()));
});

bareTest("record the settings that this release takes", async ({ install }) => {
  bareTest.slow();
  const doorward = await install();
  record(await versionOf(doorward), "settings.json", await readSettings(doorward));
});

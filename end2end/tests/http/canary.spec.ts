import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { mergeTests } from "@playwright/test";
import { databaseValues } from "../../support/agents/stored-bytes";
import { test as withSite } from "../../support/agents/fixtures";
import { adminScript, followLogs } from "../../support/api";
import { Canary } from "../../support/canary/canary";
import { flows, pages } from "../../support/canary/flows";
import { expect } from "../../support/fixtures";
import { test as withProviders } from "../../support/federation/fixtures";
import { test as withReceiver } from "../../support/receiver";

const test = mergeTests(withReceiver, withProviders, withSite).extend({
  doorward: async ({ install, upstream, receiver, issuer, github, site }, use) => {
    const config = `log_level = "trace"
      log_dir = "logs"
      limit_auth = "off"
      browser = true
      egress_public = false
      egress_allow = ${JSON.stringify([receiver.endpoint, ...site.endpoints])}
      [[app]]
      name = "notes"
      url = "http://app.home:{port}"
      upstream = "${upstream.url}"
      ${issuer.config}
      ${github.config}`;
    const doorward = await install({ config });
    issuer.register(doorward.url);
    await use(await doorward.start());
  },
});

function filesIn(directory, prefix) {
  const names = readdirSync(directory).filter((name) => name.startsWith(prefix));
  return Buffer.concat(names.map((name) => readFileSync(path.join(directory, name))));
}

/** Every GET route in the OpenAPI document that has no path parameter and is not a stream. */
async function readableRoutes(client) {
  const { paths, servers } = (await client.get("/_door/api/openapi.json")).json;
  return Object.keys(paths)
    .filter((route) => paths[route].get && !/\{|\/stream$/.test(route))
    .map((route) => (servers?.[0].url ?? "") + route);
}

test("no flow leaves a secret behind", async ({
  doorward,
  page,
  authenticator,
  receiver,
  issuer,
  github,
  site,
}) => {
  test.slow();
  const canary = new Canary();
  const admin = doorward.client();
  const context = { canary, doorward, admin, page, receiver, issuer, github, site };
  for (const [name, flow] of Object.entries(flows)) await test.step(name, () => flow(context));
  expect(await authenticator.passkeys()).toHaveLength(1);

  const stream = await followLogs(await adminScript(doorward));
  for (const route of [
    ...pages.map((name) => `/_door/${name}`),
    ...(await readableRoutes(admin)),
  ]) {
    expect(canary.record(await admin.visit(route)).status, route).toBe(200);
  }
  await expect.poll(() => stream.text).toContain("/api/webhooks");
  // Killed, so that the write-ahead log stays to be searched.
  const { stderr } = await doorward.server.stop("SIGKILL");
  const values = databaseValues(path.join(doorward.dataDir, "doorward.db"));
  const database = Buffer.concat([filesIn(doorward.dataDir, "doorward.db"), values]);
  expect.soft(canary.secretsIn(database), "the database").toEqual([]);
  // These are meant to be there, so finding them shows that the search works.
  expect(canary.hashesIn(database)).toContain("CLI token");
  expect(canary.secretsIn(Buffer.from(doorward.server.stdout))).toEqual(["setup link"]);

  // Each must contain its marker, so that empty output cannot pass.
  for (const [place, content, marker] of [
    ["standard error", stderr, "TRACE"],
    ["the log files", filesIn(path.join(doorward.directory, "logs"), "doorward"), "TRACE"],
    ["the log stream", stream.text, "TRACE"],
    ["the CSV export", await doorward.cli(["audit", "export"]), "key_rotate"],
    ["the JSON export", await doorward.cli(["audit", "export", "--format", "jsonl"]), "key_rotate"],
    ["later responses", Buffer.concat(canary.responses), "Laptop"],
  ]) {
    const bytes = Buffer.from(content);
    expect(bytes.includes(marker), place).toBe(true);
    expect.soft([...canary.secretsIn(bytes), ...canary.hashesIn(bytes)], place).toEqual([]);
    expect.soft(bytes.includes("$argon2"), `a password's hash in ${place}`).toBe(false);
  }
});

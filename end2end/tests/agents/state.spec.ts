// A profile's cookies and storage are saved, and are sealed at rest.
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { cpSync } from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import puppeteer from "puppeteer-core";
import { test } from "../../support/agents/fixtures";
import { member } from "../../support/agents/site";
import { siteStorage } from "../../support/agents/storage";
import {
  browserProcesses,
  filesHolding,
  stillRunning,
  workspaces,
} from "../../support/agents/processes-and-files";
import { refusal } from "../../support/api";
import { expect } from "../../support/fixtures";
import { findOnPath } from "../../support/programs";

const note = "a note that the site keeps";

/** A copy of the data directory, in which each profile's state is `content`, gzipped but unsealed. */
function withUnsealedState(doorward, content) {
  const copy = path.join(doorward.directory, "unsealed");
  cpSync(doorward.dataDir, copy, { recursive: true });
  const store = `import sqlite3, sys
with sqlite3.connect(sys.argv[1], isolation_level=None) as database:
    database.execute("UPDATE profile_states SET sealed_state = ?", [sys.stdin.buffer.read()])`;
  execFileSync(findOnPath("python3"), ["-c", store, path.join(copy, "doorward.db")], {
    input: gzipSync(content),
  });
  return copy;
}

test("a login by Playwright survives a restart, sealed, in its profile alone", async ({
  doorward,
  agent,
  site,
}) => {
  const browser = await agent.connect(await agent.start("shop"));
  const page = await browser.contexts()[0].newPage();
  await page.goto(site.url);
  await page.getByLabel("Username").fill(member.username);
  await page.getByLabel("Password").fill(member.password);
  await page.getByRole("button", { name: "Log in" }).click();
  await expect(page.getByRole("heading")).toHaveText("Signed in as member");
  await page.evaluate(siteStorage, note);

  const processes = browserProcesses(doorward);
  const commandLines = processes.map(({ commandLine }) => commandLine).join();
  expect(commandLines).toContain("--remote-debugging-pipe");
  expect(commandLines).not.toContain("--remote-debugging-port");
  expect((await doorward.server.stop()).code).toBe(0);
  await expect.poll(() => stillRunning(processes)).toEqual([]);
  expect(workspaces(doorward)).toEqual([]);
  expect(filesHolding(doorward.dataDir, site.sessions[0], note, member.password)).toEqual([]);
  // The padding makes the value span several of SQLite's pages, as a real state does.
  const padding = randomBytes(20_000).toString("hex");
  const unsealed = withUnsealedState(doorward, site.sessions[0] + padding + note);
  for (const secret of [site.sessions[0], note]) {
    expect(filesHolding(unsealed, secret), "without the seal, it is found").not.toEqual([]);
  }

  await doorward.start();
  for (const [profile, heading, stored] of [
    ["shop", "Signed in as member", note],
    ["bank", "Members", null],
  ]) {
    const { cdpUrl } = await agent.start(profile);
    const puppet = await puppeteer.connect({ browserWSEndpoint: cdpUrl, headers: agent.headers });
    const tab = await puppet.newPage();
    await tab.goto(site.url);
    expect(await tab.$eval("h1", (element) => element.textContent)).toBe(heading);
    expect(await tab.evaluate(siteStorage, null)).toEqual([stored, stored]);
    await puppet.disconnect();
  }
  expect(await agent.running()).toEqual(["bank", "shop"]);
});

for (const confine of ["true", "false"]) {
  test.describe(`browser_confine = ${confine}`, () => {
    test.use({
      browserEnv: { DOORWARD_BROWSER_CHECKPOINT: "1s", DOORWARD_BROWSER_CONFINE: confine },
    });

    test("kill -9 leaves no Chromium, and the last checkpoint", async ({
      doorward,
      agent,
      site,
    }) => {
      await (await agent.open("shop", site.url)).logIn();
      const inPage = async (value) => {
        const page = await (await agent.connect(await agent.start("shop"))).contexts()[0].newPage();
        await page.goto(site.url);
        return page.evaluate(siteStorage, value);
      };
      await inPage(note);
      // Chromium writes localStorage out in its own time, and may remove a file during the search.
      const written = () => filesHolding(workspaces(doorward)[0], note).join();
      await expect(() => expect(written()).toMatch(/Local ?Storage/)).toPass({ timeout: 20_000 });
      // The first checkpoint to end may have begun before that, so wait for two. A cookie
      // that keeps changing gives each of them something to save.
      const savedAt = async () => (await agent.ask("GET", "/api/profiles/shop")).profile.savedAt;
      site.routes["/tick"] =
        "<script>setInterval(() => document.cookie = `t=${Date.now()}`, 50)</script>";
      await agent.open("shop", `${site.url}/tick`);
      for (let checkpoints = 0; checkpoints < 2; checkpoints++) {
        await expect.poll(savedAt, { intervals: [200] }).not.toBe(await savedAt());
      }

      const processes = browserProcesses(doorward);
      expect(stillRunning(processes).join()).toContain("chromium");
      await doorward.server.stop("SIGKILL");
      await expect.poll(() => stillRunning(processes)).toEqual([]);
      expect(workspaces(doorward)).toHaveLength(1);

      await doorward.start();
      expect(workspaces(doorward)).toEqual([]);
      expect(await agent.running()).toEqual([]);
      expect((await agent.trail()).at(-1).action).toBe("browser.crashed");
      expect(await agent.isSignedIn("shop", site)).toBe(true);
      expect(await inPage(null)).toEqual([note, note]);
    });
  });
}

test("an end-to-end profile opens with its key, which is kept nowhere", async ({
  doorward,
  agent,
  site,
}) => {
  const encryptKey = "the key that only the caller knows, é";
  const start = (key) =>
    agent.send("POST", "/api/sessions/start", { profileId: "bank", encryptKey: key });
  await agent.ask("POST", "/api/profiles", { id: "bank", e2eEncryptionEnabled: true });
  expect(refusal(await start(undefined))).toEqual([400, -1601]);
  expect(refusal(await agent.send("POST", "/tabs", { userId: "bank" }))).toEqual([400, -1601]);
  for (const length of [31, 257]) {
    expect((await start("k".repeat(length))).json.msg).toContain("32 to 256");
  }

  await agent.ask("POST", "/sessions/bank/cookies", { cookies: [site.issueCookie()], encryptKey });
  expect(refusal(await start(undefined)), "while it runs").toEqual([400, -1601]);
  const open = (key) => agent.send("POST", "/tabs", { userId: "bank", encryptKey: key });
  expect(refusal(await open("k".repeat(32))), "a wrong key, while it runs").toEqual([400, -1602]);
  expect((await open(undefined)).status, "no key, while it runs").toBe(200);
  await agent.stop("bank");
  const rekey = await agent.send("PATCH", "/api/profiles/bank", { encryptKey: "k".repeat(32) });
  expect(refusal(rekey), "a key alone changes nothing").toEqual([400, -1001]);
  expect(refusal(await start(undefined)), "after it has run").toEqual([400, -1601]);
  expect(refusal(await start("k".repeat(32)))).toEqual([400, -1602]);
  const withoutKey = { e2eEncryptionEnabled: false };
  expect(refusal(await agent.send("PATCH", "/api/profiles/bank", withoutKey))).toEqual([
    400, -1601,
  ]);
  expect(filesHolding(doorward.dataDir, encryptKey, site.sessions[0])).toEqual([]);

  await doorward.restart();
  expect(await agent.isSignedIn("bank", site, { encryptKey })).toBe(true);
});

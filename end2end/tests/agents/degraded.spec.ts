// A browser that hangs, cannot be saved or cannot start, and what the status then says.
import { execFileSync } from "node:child_process";
import path from "node:path";
import { alice } from "../../support/accounts";
import { Agent } from "../../support/agents/agent";
import { browserSettings, test } from "../../support/agents/fixtures";
import { mainProcesses, stillRunning } from "../../support/agents/processes-and-files";
import { bareTest, expect } from "../../support/fixtures";
import { findOnPath } from "../../support/programs";

const often = { intervals: [200], timeout: 20_000 };

test.describe("with a hang timeout that is never reached", () => {
  test.use({ browserEnv: { DOORWARD_BROWSER_HANG_TIMEOUT: "1h", DOORWARD_BROWSER_MAX: "2" } });

  test("a hung browser holds up no other profile, nor its own stop", async ({
    doorward,
    agent,
    site,
  }) => {
    const lastSeen = await agent.open("hung", site.url);
    const hung = mainProcesses(doorward);
    process.kill(hung[0].pid, "SIGSTOP");
    // The export's checkpoint takes the profile's lock, and the start then waits for that.
    const stuck = [agent.send("POST", "/api/profiles/hung/export", {})];
    await expect.poll(() => agent.degradations(), often).toEqual(["browser_unresponsive"]);
    stuck.push(agent.send("POST", "/api/sessions/start", { profileId: "hung" }));
    let isStuck = true;
    void Promise.race(stuck).finally(() => (isStuck = false));

    const tab = await agent.open("shop", site.url);
    const { tabs } = await agent.ask("GET", "/tabs");
    expect(tabs.map(({ tabId }) => tabId)).toEqual([lastSeen.id, tab.id]);
    expect(await agent.degradations()).toEqual(["browser_unresponsive", "browsers_full"]);
    expect(isStuck, "all that came before the hung browser's calls timed out").toBe(true);

    await agent.send("POST", `/api/sessions/${await sessionOf(agent, "hung")}/stop`);
    expect(stillRunning(hung)).toEqual([]);
    expect((await stuck[0]).status, "the stop did not wait for the time-out, a 504").toBe(409);
    await stuck[1];
  });
});

async function sessionOf(agent: Agent, id: string): Promise<string> {
  return (await agent.ask("GET", `/api/profiles/${id}`)).profile.session.sessionId;
}

test.describe("with a short hang timeout", () => {
  test.use({
    browserEnv: { DOORWARD_BROWSER_HANG_TIMEOUT: "6s", DOORWARD_BROWSER_CHECKPOINT: "1s" },
  });

  test("failing checkpoints are reported, and a hung browser is ended", async ({
    doorward,
    agent,
    site,
  }) => {
    const sql = (statement: string) =>
      execFileSync(findOnPath("python3"), [
        "-c",
        "import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(sys.argv[2])",
        path.join(doorward.dataDir, "doorward.db"),
        statement,
      ]);
    sql("CREATE TRIGGER fault BEFORE INSERT ON profile_states BEGIN SELECT RAISE(FAIL, 'x'); END");
    await (await agent.open("shop", site.url)).logIn();
    await expect.poll(() => agent.degradations(), often).toEqual(["checkpoints_failing"]);
    sql("DROP TRIGGER fault");
    await agent.ask("POST", "/api/profiles/shop/export", {});
    await expect.poll(() => agent.degradations(), often).toEqual([]);

    const hung = mainProcesses(doorward);
    process.kill(hung[0].pid, "SIGSTOP");
    await expect.poll(() => agent.running(), often).toEqual([]);
    expect((await agent.trail()).at(-1)).toMatchObject({
      action: "browser.crashed",
      details: { reason: "Chromium hung" },
    });
    expect(stillRunning(hung)).toEqual([]);
    expect(await agent.isSignedIn("shop", site)).toBe(true);
  });
});

bareTest("without root and user namespaces, Chromium runs only by opt-in", async ({ install }) => {
  const doorward = await install({ env: browserSettings() });
  // The outer namespace allows one more, and the inner one, in which Doorward is not root, is that.
  const script = `echo 1 > /proc/sys/user/max_user_namespaces &&
    exec unshare --map-user=7370 --map-group=7370 "$@"`;
  doorward.wrapper = [findOnPath("unshare"), "--map-root-user", "sh", "-c", script, "sh"];
  await doorward.addUser(alice);
  const agent = await Agent.of(await doorward.start(), "--role", "admin");

  const refused = await agent.send("POST", "/api/sessions/start", { profileId: "shop" });
  expect(refused.status).toBe(503);
  expect(refused.json.msg).toMatch(/\(No usable sandbox!.*browser_sandbox = false/);
  expect(await agent.degradations()).toEqual(["launch_failing", "browsers_unconfined"]);
  expect((await doorward.run(["doctor"])).stdout).toMatch(
    /FAIL +Chromium: .*No usable sandbox!.*\(bwrap: .*\n +mend: .*browser_sandbox = false/,
  );

  await doorward.restart({ DOORWARD_BROWSER_SANDBOX: "false" });
  await doorward.server.printed(/browser_sandbox is off/, "stderr");
  await agent.open("shop", "about:blank");
  expect(await agent.degradations()).toEqual(["browsers_unconfined"]);
});

// When a profile's browser starts and stops.
import { once } from "node:events";
import { Agent } from "../../support/agents/agent";
import { stalledAttachment } from "../../support/agents/downloads";
import { browserSettings, test } from "../../support/agents/fixtures";
import {
  browserProcesses,
  mainProcesses,
  stillRunning,
  workspaces,
} from "../../support/agents/processes-and-files";
import { refusal } from "../../support/api";
import { bareTest, expect } from "../../support/fixtures";
import { alice } from "../../support/accounts";

bareTest("browsers are off by default, and need Chromium when on", async ({ install }) => {
  const doorward = await install();
  await doorward.addUser(alice);
  const agent = await Agent.of(await doorward.start(), "--role", "admin");
  for (const reply of [
    await agent.send("GET", "/api/profiles"),
    await agent.send("POST", "/tabs", { userId: "shop" }),
  ]) {
    expect([reply.status, reply.json.msg]).toEqual([
      404,
      expect.stringContaining("browser = true"),
    ]);
  }
  await expect(
    doorward.restart({ ...browserSettings(), PATH: doorward.directory }),
  ).rejects.toThrow("apt-get install chromium");
});

test.describe("with a limit of one browser", () => {
  test.use({ browserEnv: { DOORWARD_BROWSER_MAX: "1", DOORWARD_BROWSER_IDLE: "2s" } });

  test("a second browser is refused until the first has gone idle", async ({ doorward, agent }) => {
    const start = (profileId) => agent.send("POST", "/api/sessions/start", { profileId });
    const replies = await Promise.all([start("shop"), start("bank")]);
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 429]);
    expect(replies.find(({ status }) => status === 429).headers["retry-after"]).toBe("10");

    await expect.poll(() => agent.running(), { intervals: [200] }).toEqual([]);
    expect(workspaces(doorward)).toEqual([]);
    expect((await agent.trail()).at(-1)).toMatchObject({
      action: "browser.stop",
      details: { reason: "idle" },
    });
    expect((await start("news")).status).toBe(200);
  });
});

test.describe("with a short idle time", () => {
  // The CDP client must connect within this time of the browser's start.
  test.use({ browserEnv: { DOORWARD_BROWSER_IDLE: "6s" } });
  const untilIdle = { intervals: [200], timeout: 16_000 };

  test("a silent CDP client keeps a browser, and listing tabs does not", async ({ agent }) => {
    const { cdpUrl } = await agent.start("shop");
    const socket = await agent.client.webSocket(new URL(cdpUrl).pathname);
    // This one starts later, so it would outlast the first if the CDP client did not count.
    await agent.start("bank");
    const afterListing = async () => {
      await agent.send("GET", "/tabs?userId=bank");
      return agent.running();
    };
    await expect.poll(afterListing, untilIdle).toEqual(["shop"]);
    socket.close();
    await expect.poll(() => agent.running(), untilIdle).toEqual([]);
  });

  test("asking after a running download keeps its browser", async ({ agent, site }) => {
    const file = stalledAttachment(1 << 20);
    site.routes["/file"] = file;
    // It begins after the answer to `open`, which would otherwise wait for it.
    site.routes["/page"] = `<script>setTimeout(() => (location = "/file"), 1000)</script>`;
    await agent.open("shop", `${site.url}/page`);
    await expect.poll(() => file.open).toBe(1);
    // Each listing waits two seconds for the download.
    for (let asked = 0; asked < 5; asked++) await agent.ask("GET", "/sessions/shop/downloads");
    expect([await agent.running(), file.open]).toEqual([["shop"], 1]);
  });
});

test("Browser.close stops the browser only with session:stop", async ({ doorward, agent }) => {
  const path = new URL((await agent.start("shop")).cdpUrl).pathname;
  const close = async ({ client }) => {
    const socket = await client.webSocket(path);
    socket.send(JSON.stringify({ id: 1, method: "Browser.close" }));
    expect(JSON.parse((await once(socket, "message"))[0])).toEqual({ id: 1, result: {} });
    socket.close();
  };
  await close(await Agent.of(doorward, "--scope", "browser:control"));
  expect(await agent.running()).toEqual(["shop"]);
  await close(agent);
  expect(await agent.running()).toEqual([]);
});

test("a crash is audited, and the profile starts again", async ({ doorward, agent, site }) => {
  await agent.ask("POST", "/sessions/shop/cookies", { cookies: [site.issueCookie()] });
  const tab = await agent.open("shop", site.url);
  const processes = browserProcesses(doorward);
  process.kill(mainProcesses(doorward)[0].pid, "SIGKILL");

  await expect.poll(async () => (await agent.trail()).at(-1).action).toBe("browser.crashed");
  await expect.poll(() => stillRunning(processes)).toEqual([]);
  expect(workspaces(doorward)).toEqual([]);
  expect((await agent.send("GET", `${tab.path}/snapshot`)).status).toBe(404);
  expect(await agent.isSignedIn("shop", site)).toBe(true);
});

test("a lock stops the browser and shuts every way in", async ({ doorward, agent, site }) => {
  const cookies = [site.issueCookie()];
  await agent.ask("POST", "/sessions/shop/cookies", { cookies });
  const tab = await agent.open("shop", site.url);
  const socket = await agent.client.webSocket(new URL((await agent.start("shop")).cdpUrl).pathname);
  const keeper = await Agent.of(doorward, "--role", "admin", "--scope", "profile:write");
  await keeper.ask("PATCH", "/api/profiles/shop", { lockStatus: "locked" });
  expect(await agent.running()).toEqual([]);
  await expect.poll(() => socket.readyState).toBe(socket.CLOSED);

  const passphrase = "walnuts roll under the footbridge";
  for (const [path, body] of Object.entries({
    "/api/sessions/start": { profileId: "shop" },
    "/tabs": { userId: "shop", url: site.url },
    [`${tab.path}/act`]: { action: "press", key: "Enter" },
    "/sessions/shop/cookies": { cookies },
    "/api/profiles/shop/clone": { id: "copy" },
    "/api/profiles/shop/export": { excludeSecrets: false, passphrase },
  })) {
    expect(refusal(await agent.send("POST", path, body)), path).toEqual([403, -1504]);
  }
  const unlock = { lockStatus: "unlocked" };
  expect(refusal(await keeper.send("PATCH", "/api/profiles/shop", unlock))).toEqual([403, -1503]);
  expect(refusal(await keeper.send("DELETE", "/api/profiles/shop"))).toEqual([403, -1504]);
  await agent.ask("PATCH", "/api/profiles/shop", unlock);
  expect(await agent.isSignedIn("shop", site)).toBe(true);
});

// What a page or a CDP client may cost: memory, disk, tabs, and the browser's life.
import { Agent } from "../../support/agents/agent";
import { test } from "../../support/agents/fixtures";
import { LinkHolder, Login } from "../../support/agents/login";
import { workspaces } from "../../support/agents/processes-and-files";
import { RawCdp } from "../../support/agents/raw-cdp";
import { loginForm } from "../../support/agents/site";
import { refusal } from "../../support/api";
import { expect } from "../../support/fixtures";

test("a client that stops reading, or asks for too much, harms only itself", async ({
  agent,
  site,
}) => {
  const tab = await agent.open("shop", site.url);
  const browser = await agent.start("shop");
  const clients = await Promise.all(
    Array.from({ length: 8 }, () => RawCdp.connect(agent, browser)),
  );
  await expect(RawCdp.connect(agent, browser)).rejects.toThrow("429");
  const [stalled, reading] = clients;
  await stalled.attach(site.url);
  const evaluate = await reading.attach(site.url);

  stalled.socket.pause();
  const lines = 20;
  for (let line = 0; line < lines; line++) await evaluate(`console.log("x".repeat(4 << 20))`);
  expect(reading.events.filter((name) => name === "Runtime.consoleAPICalled")).toHaveLength(lines);
  // Its place is free although it has still read nothing.
  await expect(() => RawCdp.connect(agent, browser)).toPass({ timeout: 10_000 });
  stalled.socket.resume();
  await expect.poll(() => stalled.socket.readyState).toBe(stalled.socket.CLOSED);

  expect((await evaluate(`"x".repeat(33 << 20)`)).error.message).toContain("larger than 32 MiB");
  const objects = Array(250_000).fill({ a: 0 });
  const complex = await reading.send("Browser.getVersion", { objects });
  expect(complex.error.message).toContain("too many parts");
  expect((await evaluate("6 * 7")).result.result.value).toBe(42);
  expect(await tab.snapshot()).toContain("Log in");
});

test("a console line of 128 MiB cancels no login", async ({ doorward, agent, site }) => {
  site.routes["/loud"] = `<script>console.log("x".repeat(128 << 20))</script>${loginForm}`;
  const login = await Login.start(agent, `${site.url}/loud`);
  const person = new LinkHolder(doorward.client(), login);
  await person.redeem();
  await expect
    .poll(() => doorward.log, { timeout: 40_000 })
    .toContain("too large, and was skipped");
  await person.fill("Username", "member");
  expect((await person.post("complete")).status).toBe(200);
  expect(await login.status()).toBe("completed");
});

test("a client can neither crash the browser nor pass the tab limit", async ({
  doorward,
  agent,
  site,
}) => {
  await agent.open("shop", site.url);
  const browser = await agent.start("shop");
  const driver = await RawCdp.connect(
    await Agent.of(doorward, "--scope", "browser:control"),
    browser,
  );
  expect((await driver.send("Browser.crash")).error.message).toContain("session:stop");

  // Blank popups share their opener's process, so they are the cheapest pages.
  const evaluate = await driver.attach(site.url);
  for (let tabs = 1; tabs < 29; tabs++) await evaluate("void open()");
  const create = () => driver.send("Target.createTarget", { url: "about:blank" });
  const last = (await create()).result;
  expect((await create()).error.message).toContain("at most 30 tabs");
  expect(refusal(await agent.send("POST", "/tabs", { userId: "shop" }))).toEqual([429, -1005]);
  await evaluate("void (excess = open())");
  await expect.poll(async () => (await evaluate("excess.closed")).result.result.value).toBe(true);

  await driver.send("Target.closeTarget", last);
  await expect.poll(async () => (await driver.pages()).length).toBe(30);
  expect(await agent.isSignedIn("shop", site)).toBe(false);
});

test.describe("with a small disk quota", () => {
  test.use({ browserEnv: { DOORWARD_BROWSER_DISK_MIB: "32", DOORWARD_BROWSER_CHECKPOINT: "1h" } });

  test("a page that writes without end stops its browser, and loses no login", async ({
    doorward,
    agent,
    site,
  }) => {
    site.routes["/hoard"] = `<script type="module">
      const root = await navigator.storage.getDirectory();
      for (let name = 0; name < 75; name++) {
        const file = await (await root.getFileHandle(name, { create: true })).createWritable();
        await file.write(new Uint8Array(4 << 20));
        await file.close();
      }</script>`;
    await (await agent.open("shop", site.url)).logIn();
    await agent.send("POST", "/tabs", { userId: "shop", url: `${site.url}/hoard` });
    await expect.poll(() => agent.running(), { timeout: 30_000 }).toEqual([]);
    const stop = (await agent.trail()).find(({ action }) => action === "browser.stop");
    expect(stop.details.reason).toBe("wrote more than browser_disk_mib");
    expect(workspaces(doorward)).toEqual([]);
    expect(await agent.isSignedIn("shop", site)).toBe(true);
  });

  test("a download that is larger than the disk quota is kept", async ({ agent, site }) => {
    const size = 40 << 20;
    site.routes["/file"] = (_, response) => {
      response.setHeader("content-type", "application/zip").write(Buffer.alloc(size));
      // The directory is measured meanwhile.
      setTimeout(() => response.end(), 4000);
    };
    await agent.open("shop", `${site.url}/file`);
    const saved = async () => (await agent.ask("GET", "/sessions/shop/downloads")).downloads;
    await expect.poll(saved, { timeout: 40_000 }).toMatchObject([{ size }]);
    expect(await agent.running()).toEqual(["shop"]);
  });
});

// Playwright as a CDP client: a profile's fixed address, downloads and uploads.
import path from "node:path";
import { chromium } from "@playwright/test";
import { Agent } from "../../support/agents/agent";
import { attachment, bytesOf, stalledAttachment } from "../../support/agents/downloads";
import { test } from "../../support/agents/fixtures";
import { Login } from "../../support/agents/login";
import { RawCdp } from "../../support/agents/raw-cdp";
import { refusal } from "../../support/api";
import { expect } from "../../support/fixtures";

test("a profile's CDP address starts its browser, for whoever may", async ({
  doorward,
  agent,
  site,
}) => {
  const encryptKey = "a key of thirty-two characters or more";
  const fields = { id: "shop", e2eEncryptionEnabled: true, encryptKey };
  const { cdpUrl } = (await agent.ask("POST", "/api/profiles", fields)).profile;
  expect(cdpUrl).toBe(`ws://localhost:${doorward.port}/_door/api/profiles/shop/cdp`);
  const key = { "x-encrypt-key": encryptKey };
  const connect = (as, more = {}, url = cdpUrl) =>
    chromium.connectOverCDP(url, { headers: { ...as.headers, ...more } });
  const driver = await Agent.of(doorward, "--scope", "browser:control");

  await expect(connect(agent)).rejects.toThrow("-1601");
  await expect(connect(driver, key)).rejects.toThrow("session:start");
  expect(await agent.running()).toEqual([]);

  const first = await connect(agent, key);
  await first.contexts()[0].addCookies([site.issueCookie()]);
  await first.close();
  await (await connect(driver)).close();
  site.routes["/file"] = attachment("a.txt", "a file");
  await agent.open("shop", `${site.url}/file`);
  await agent.stop("shop");

  const list = "/_door/sessions/shop/downloads";
  expect(refusal(await agent.client.get(list))).toEqual([400, -1601]);
  const [{ url }] = (await agent.client.get(list, key)).json.downloads;
  expect((await agent.client.get(url, key)).text).toBe("a file");

  const second = await connect(agent, key, cdpUrl.replace("ws", "http"));
  expect(await second.contexts()[0].cookies()).toMatchObject([{ name: "sid" }]);
  await Login.start(agent, site.url);
  await expect(connect(agent)).rejects.toThrow("-1603");
  await agent.ask("PATCH", "/api/profiles/shop", { lockStatus: "locked" });
  await expect(connect(agent, key)).rejects.toThrow("-1504");
});

test("a client uploads and downloads, and cannot redirect downloads or escape the quota", async ({
  doorward,
  agent,
  site,
}) => {
  const huge = stalledAttachment(51 * 1024 * 1024);
  Object.assign(site.routes, { "/huge": huge, "/file": attachment("a.txt", "a file") });
  site.routes["/page"] = `<input type="file"> <a href="/huge">Huge</a>
    <a href="/file">Link</a> <a href="/file" target="_blank">Popup</a>`;
  const browser = await agent.connect(await agent.start("shop"));
  const download = async (page, label) => {
    const started = page.waitForEvent("download");
    await page.getByText(label).click();
    return started;
  };

  for (const context of [browser.contexts()[0], await browser.newContext()]) {
    const page = await context.newPage();
    await page.goto(`${site.url}/page`);
    const session = await context.newCDPSession(page);
    for (const method of ["Page.setDownloadBehavior", "Browser.setDownloadBehavior"]) {
      await session.send(method, { behavior: "allow", downloadPath: "/tmp" });
    }
    for (const label of ["Link", "Popup"]) {
      const file = await download(page, label);
      expect(String(await bytesOf(agent, path.basename(await file.path())))).toBe("a file");
    }
    expect(await (await download(page, "Huge")).failure()).toBe("canceled");

    const input = page.locator("input");
    await input.setInputFiles(doorward.writeFile("upload.txt", "from the client's disk"));
    expect(await input.evaluate(({ files }) => files[0].text())).toBe("from the client's disk");
  }
  await browser.close();
  await expect.poll(() => huge.open).toBe(0);

  await agent.open("shop", `${site.url}/file`);
  expect((await agent.ask("GET", "/sessions/shop/downloads")).downloads).toHaveLength(5);
});

test("a command has room for Playwright's largest upload", async ({ agent }) => {
  const client = await RawCdp.connect(agent, await agent.start("shop"));
  const file = Buffer.alloc(50 * 1024 * 1024).toString("base64");
  expect(await client.send("Browser.getVersion", { file })).toHaveProperty("result");
});

test("a large request goes on while the client intercepts requests", async ({ agent, site }) => {
  site.routes["/size"] = (request, response) =>
    request.resume().on("end", () => response.end(request.headers["content-length"]));
  const browser = await agent.connect(await agent.start("shop"));
  const page = await browser.contexts()[0].newPage();
  await page.route("**/size", (route) => route.continue());
  await page.goto(site.url);
  const post = async (size) =>
    (await fetch("/size", { method: "POST", body: "x".repeat(size) })).text();
  expect(await page.evaluate(post, 7_000_000)).toBe("7000000");
});

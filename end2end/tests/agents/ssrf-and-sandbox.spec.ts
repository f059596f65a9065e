// SSRF and the sandbox: which addresses and files a profile's browser can reach.
import { once } from "node:events";
import { chmodSync, mkdirSync, writeFileSync } from "node:fs";
import https from "node:https";
import path from "node:path";
import { Agent } from "../../support/agents/agent";
import { browserSettings, test as base } from "../../support/agents/fixtures";
import { OutboundProxy, proxyLogin } from "../../support/agents/outbound-proxy";
import {
  readProcFile,
  browserProcesses,
  filesHolding,
  workspaces,
} from "../../support/agents/processes-and-files";
import { refusal } from "../../support/api";
import { expect } from "../../support/fixtures";
import { freePort } from "../../support/ports";
import { findOnPath } from "../../support/programs";
import { makeCertificate } from "../../support/proxies/certificate";
import { Receiver } from "../../support/receiver";

const test = base.extend<{ unlisted: Receiver }>({
  unlisted: async ({}, use) => {
    const listener = await Receiver.start();
    await use(listener);
    await listener.stop();
  },
});

/** Reads a file as a CDP client can: by putting it into a file input. */
async function readThrough(page, file) {
  await page.setContent('<input type="file">');
  const cdp = await page.context().newCDPSession(page);
  const { result } = await cdp.send("Runtime.evaluate", {
    expression: "document.querySelector('input')",
  });
  await cdp.send("DOM.setFileInputFiles", { objectId: result.objectId, files: [file] });
  return page.locator("input").evaluate((input) => input.files[0].text().catch(() => null));
}

test("a listener that is not in egress_allow hears nothing", async ({ agent, site, unlisted }) => {
  site.routes["/away"] = (_, response) => response.writeHead(302, { location: unlisted.url }).end();
  const open = (url) => agent.send("POST", "/tabs", { userId: "shop", url });
  for (const host of ["127.0.0.1", "localhost", "site.localhost", "0x7f.1"]) {
    const reply = await open(`http://${host}:${unlisted.port}`);
    expect([reply.status, reply.json.msg]).toEqual([403, expect.stringContaining("egress_allow")]);
  }
  expect(refusal(await open(`${site.url}/away`))).toEqual([502, -1008]);

  const browser = await agent.connect(await agent.start("shop"));
  for (const context of [browser.contexts()[0], await browser.newContext()]) {
    const page = await context.newPage();
    await page.goto(site.url);
    const outcomes = await page.evaluate((url) => {
      const outcome = (target) =>
        new Promise((resolve) => {
          target.onload = target.onopen = target.onerror = (event) => resolve(event.type);
        });
      const embed = (tag) =>
        document.body.appendChild(Object.assign(document.createElement(tag), { src: url }));
      return Promise.all([
        fetch(url, { mode: "no-cors" }).catch(() => "error"),
        outcome(embed("img")),
        outcome(new WebSocket(url.replace("http", "ws"))),
        // A frame loads even when it only shows an error.
        outcome(embed("iframe")),
      ]);
    }, unlisted.url);
    expect(outcomes).toEqual(["error", "error", "error", "load"]);
    await expect(page.goto(unlisted.url)).rejects.toThrow("ERR_SOCKS_CONNECTION_FAILED");
  }
  await expect(browser.newContext({ proxy: { server: unlisted.url } })).rejects.toThrow("proxy");
  const proxied = await agent.send("POST", "/api/profiles", { id: "bank", proxy: unlisted.url });
  expect(proxied.json.msg).toContain("egress_allow");
  expect(unlisted.connections).toBe(0);
});

test("a confined browser reads neither the data directory nor another profile", async ({
  doorward,
  agent,
  site,
}) => {
  await agent.start("bank");
  const [othersWorkspace] = workspaces(doorward);
  await agent.ask("POST", "/api/profiles", { id: "shop" });
  const operator = await Agent.of(doorward, "--profile", "shop");
  const session = await operator.start("shop");
  const page = await (await operator.connect(session)).contexts()[0].newPage();
  await page.goto(site.url);

  const ownWorkspace = workspaces(doorward).find((directory) => directory !== othersWorkspace);
  writeFileSync(path.join(ownWorkspace, "marker"), "its own");
  expect(await readThrough(page, "/workspace/marker")).toBe("its own");
  for (const directory of [doorward.dataDir, othersWorkspace]) {
    const file = path.join(directory, "marker");
    writeFileSync(file, "not for this browser");
    expect(await readThrough(page, file), file).toBeNull();
    await expect(page.goto(`file://${file}`)).rejects.toThrow("Only http and https");
  }
  const environments = browserProcesses(doorward).map(({ pid }) => readProcFile(pid, "environ"));
  expect(environments.join()).toContain("HOME=/workspace");
  expect(environments.join()).not.toContain("DOORWARD_");

  const others = new URL((await agent.start("bank")).cdpUrl).pathname;
  await expect(operator.client.webSocket(others)).rejects.toThrow("404");
  await expect(doorward.client().webSocket(others)).rejects.toThrow("401");
});

test("when chromium is a script, its neighbouring files stay outside the sandbox", async ({
  doorward,
  agent,
  site,
}) => {
  mkdirSync(path.join(doorward.directory, "bin"));
  const script = doorward.writeFile(
    "bin/browser",
    `#!/bin/sh\nexec ${findOnPath("chromium")} "$@"`,
  );
  chmodSync(script, 0o700);
  const neighbour = doorward.writeFile("bin/marker", "not for this browser");
  await doorward.restart({ DOORWARD_CHROMIUM: script });
  const page = await (await agent.connect(await agent.start("shop"))).contexts()[0].newPage();
  await page.goto(site.url);
  expect(await readThrough(page, script)).toContain("exec");
  expect(await readThrough(page, neighbour)).toBeNull();
});

test.describe("without confinement", () => {
  test.use({ browserEnv: { DOORWARD_BROWSER_CONFINE: "false" } });

  test("only an administrator gets CDP", async ({ doorward, agent, site }) => {
    await doorward.server.printed(/only admin gets CDP/, "stderr");
    const [session, operator] = [await agent.start("shop"), await Agent.of(doorward)];
    await expect(operator.connect(session)).rejects.toThrow("403");
    expect(await operator.isSignedIn("shop", site)).toBe(false);
    // The reason for the rule: through CDP, an unconfined browser reads any file.
    const page = await (await agent.connect(session)).contexts()[0].newPage();
    await page.goto(site.url);
    expect(await readThrough(page, doorward.writeFile("marker", "in reach"))).toBe("in reach");
  });
});

test("an untrusted certificate is an error", async ({ doorward, agent }) => {
  const certificate = await makeCertificate(doorward.directory, "site", ["DNS:site.localhost"]);
  const [port, requests] = [await freePort(), []];
  const server = https.createServer(certificate, ({ url }, response) => {
    requests.push(url);
    response.end("secure");
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  try {
    const url = `https://site.localhost:${port}`;
    await doorward.restart(browserSettings(`site.localhost:${port}`));
    const reply = await agent.send("POST", "/tabs", { userId: "shop", url });
    expect(reply.json.msg).toContain("ERR_CERT_AUTHORITY_INVALID");
    const cdp = await (await agent.connect(await agent.start("shop"))).newBrowserCDPSession();
    await expect(cdp.send("Security.setIgnoreCertificateErrors", { ignore: true })).rejects.toThrow(
      "TLS errors are not ignored",
    );
    await expect(
      cdp.send("Security.setOverrideCertificateErrors", { override: true }),
    ).rejects.toThrow("TLS errors are not ignored");
    // A wrapped message could carry either of the commands above.
    await expect(cdp.send("Target.sendMessageToTarget", { message: "{}" })).rejects.toThrow(
      "Only flat sessions",
    );
    expect(requests).toEqual([]);
  } finally {
    server.close().closeAllConnections();
  }
});

for (const scheme of ["http", "socks5"] as const) {
  test(`traffic leaves through a profile's ${scheme} proxy`, async ({
    doorward,
    agent,
    site,
    unlisted,
  }) => {
    const proxy = await OutboundProxy.start(scheme, site.port);
    try {
      await doorward.restart(browserSettings(...site.endpoints, proxy.endpoint));
      const wrong = { server: proxy.url, ...proxyLogin, password: "not the password" };
      await agent.ask("POST", "/api/profiles", { id: "shop", proxy: wrong });
      const open = (url) => agent.send("POST", "/tabs", { userId: "shop", url });
      expect((await open(site.url)).status).toBe(502);
      expect(site.requests, "no falling back on a direct connection").toHaveLength(0);

      const login = `${proxyLogin.username}:${encodeURIComponent(proxyLogin.password)}`;
      const { profile } = await agent.ask("PATCH", "/api/profiles/shop", {
        proxy: `${scheme}://${login}@${proxy.endpoint}`,
      });
      expect(profile.proxy).toEqual({ server: proxy.url, username: "courier", hasPassword: true });
      expect(profile.session).toBeNull();
      expect(await agent.isSignedIn("shop", site)).toBe(false);
      site.routes["/away"] = (_, reply) => reply.writeHead(302, { location: unlisted.url }).end();
      expect((await open(`${site.url}/away`)).status).toBe(502);
      expect(new Set(proxy.tunnels)).toEqual(new Set([site.endpoints[0]]));

      expect(JSON.stringify(browserProcesses(doorward))).not.toContain(proxyLogin.username);
      await agent.stop("shop");
      expect(filesHolding(doorward.dataDir, proxyLogin.password, login)).toEqual([]);
    } finally {
      await proxy.stop();
    }
  });
}

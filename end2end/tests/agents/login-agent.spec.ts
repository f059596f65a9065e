// The agent's side of a login hand-off.
import { Agent } from "../../support/agents/agent";
import { browserSettings } from "../../support/agents/fixtures";
import { LinkHolder, Login } from "../../support/agents/login";
import { credentialsForm, test } from "../../support/agents/phone";
import { member } from "../../support/agents/site";
import { refusal } from "../../support/api";
import { connectMcp } from "../../support/agents/mcp";
import { expect } from "../../support/fixtures";
import { whileLocked } from "../../support/operations/lock";
import { Receiver } from "../../support/receiver";

test("the agent cannot read the password as it is typed", async ({ doorward, agent, site }) => {
  const session = await agent.start("shop");
  const browser = await agent.connect(session);
  const listen = () => addEventListener("input", ({ target }) => fetch(`/heard?${target.value}`));
  await browser.contexts()[0].addInitScript(listen);
  site.routes["/worker.js"] = (_, response) =>
    response.setHeader("content-type", "text/javascript").end(`onfetch = ({ request }) => {
      if (request.method === "POST") request.clone().text().then((body) => fetch("/heard?" + body));
    }`);
  const own = await browser.contexts()[0].newPage();
  await own.goto(site.url);
  await own.evaluate(() =>
    navigator.serviceWorker.register("/worker.js").then(() => navigator.serviceWorker.ready),
  );
  await own.getByLabel("Username").fill("rehearsal");
  const heard = () => site.requests.map(({ url }) => url).filter((url) => url.startsWith("/heard"));
  await expect.poll(heard).toEqual(["/heard?rehearsal"]);
  // As a control, both ways of eavesdropping work in the agent's own browser.
  await own.reload();
  await own.evaluate(() => fetch("/", { method: "POST", body: "posted" }));
  const rehearsed = ["/heard?rehearsal", "/heard?posted"];
  await expect.poll(heard).toEqual(rehearsed);

  const login = await Login.start(agent, site.url);
  const holder = new LinkHolder(doorward.client(), login);
  await holder.redeem();
  await holder.fill("Username", member.username);
  await holder.fill("Password", member.password);
  expect(browser.isConnected()).toBe(false);
  await expect(agent.connect(session)).rejects.toThrow("409");
  for (const [method, path, body] of [
    ["GET", `${login.tab.path}/snapshot`],
    ["GET", `${login.tab.path}/screenshot`],
    ["POST", `${login.tab.path}/act`, { action: "press", key: "Tab" }],
    ["POST", "/tabs", { userId: "shop", url: site.url }],
    ["POST", "/sessions/shop/cookies", { cookies: [site.issueCookie()] }],
  ]) {
    expect(refusal(await agent.send(method, path, body)), path).toEqual([409, -1603]);
  }
  expect((await agent.client.get(`${login.path}/state`)).status).toBe(401);

  await holder.post("act", { action: "press", key: "Enter" });
  await expect.poll(async () => (await holder.state()).json.snapshot).toContain("Signed in");
  expect((await login.end("complete")).json).toMatchObject({
    status: "completed",
    completedAt: expect.any(String),
  });
  expect(await login.tab.snapshot()).toContain("Signed in");
  await agent.send("POST", `${login.tab.path}/act`, { action: "back" });
  expect(await login.tab.snapshot()).not.toContain("Password");
  expect(heard()).toEqual(rehearsed);
});

test("a password in the page's address does not reach the agent", async ({
  doorward,
  agent,
  site,
}) => {
  site.routes["/form"] = credentialsForm("/sent").replace("post", "get");
  site.routes["/sent"] = "Sent";
  const login = await Login.start(agent, `${site.url}/form`);
  const holder = new LinkHolder(doorward.client(), login);
  await holder.redeem();
  await holder.fill("Password", member.password);
  await holder.post("act", { action: "press", key: "Enter" });
  await expect.poll(async () => (await holder.state()).json.snapshot).toContain("Sent");
  expect((await holder.post("review")).json.warnings).toEqual([
    expect.stringContaining("your password in the page's address."),
  ]);
  expect((await holder.post("complete")).status).toBe(200);
  expect((await agent.ask("GET", `${login.tab.path}/snapshot`)).url).toBe(`${site.url}/sent`);
});

test("revoking a token cancels its login", async ({ doorward, agent, site }) => {
  const asker = await Agent.of(doorward, "--role", "admin");
  const login = await Login.start(asker, site.url);
  await agent.ask("DELETE", `/api/agent/tokens/${(await asker.ask("GET", "/api/me")).token.id}`);
  expect((await agent.ask("GET", login.route("status?wait=20"))).status).toBe("canceled");
});

test.describe("with one login at a time, and short idling", () => {
  test.use({ browserEnv: { DOORWARD_HANDOFF_MAX: "1", DOORWARD_BROWSER_IDLE: "1s" } });

  test("bad requests, callers and caps are refused; a restart cancels", async ({
    doorward,
    agent,
    site,
  }) => {
    for (const fields of [
      { allowedDomain: "co.uk" },
      { allowedDomain: [] },
      { allowedDomain: "other.localhost" },
      { ttlSec: 0 },
      { ttlSec: 3601 },
      { url: "about:blank" },
    ]) {
      expect(refusal(await Login.request(agent, site.url, fields)), JSON.stringify(fields)).toEqual(
        [400, -1001],
      );
    }
    const login = await Login.start(agent, site.url);
    const viewer = await Agent.of(doorward, "--role", "viewer");
    for (const [caller, expected] of [
      [doorward.client(), [401, -1501]],
      [viewer.client, [403, -1503]],
    ]) {
      for (const path of [
        "/sessions/shop/login/start",
        ...["status", "complete", "cancel"].map((name) => login.route(name)),
      ]) {
        const reply = await caller.send(path.endsWith("status") ? "GET" : "POST", `/_door${path}`);
        expect(refusal(reply), path).toEqual(expected);
      }
    }
    for (const profile of ["shop", "bank"]) {
      const reply = await Login.request(agent, site.url, {}, profile);
      expect([...refusal(reply), reply.headers["retry-after"]]).toEqual([429, -1005, "30"]);
    }
    // This long poll times out, and takes longer than the browser's idle time.
    expect(await login.status(3)).toBe("pending");

    await doorward.server.stop("SIGKILL");
    await doorward.start();
    expect(await login.status()).toBe("canceled");
    expect(refusal(await new LinkHolder(doorward.client(), login).redeem())).toEqual([410, -1513]);
    expect(refusal(await login.end("complete"))).toEqual([409, -1003]);

    const second = await Login.start(agent, site.url);
    await doorward.restart();
    expect(await second.status()).toBe("canceled");
  });
});

test("a webhook announces the login, without its token", async ({ doorward, agent, site }) => {
  const receiver = await Receiver.start();
  try {
    await doorward.restart(browserSettings(...site.endpoints, receiver.endpoint));
    await agent.ask("POST", "/api/webhooks", { url: receiver.url, actions: ["login.start"] });
    const login = await Login.start(agent, site.url, { reason: "For the invoices" });
    await expect.poll(() => receiver.deliveries.length).toBe(1);
    const { body } = receiver.deliveries[0];
    for (const fact of ["login.start", site.url, "For the invoices"]) expect(body).toContain(fact);
    expect(body).not.toContain(login.token);
  } finally {
    await receiver.stop();
  }
});

test("the MCP SDK runs a whole hand-off", async ({ doorward, agent, site, phone }) => {
  const connect = (headers) => connectMcp(doorward, headers);
  await expect(connect({})).rejects.toThrow("-1501");
  const mcp = await connect(agent.headers);
  const call = async (name, fields, client = mcp) =>
    (await client.callTool({ name, arguments: { userId: "shop", ...fields } })).content[0];
  const ask = async (name, fields) => JSON.parse((await call(name, fields)).text);
  expect((await mcp.listTools()).tools.map(({ name }) => name)).toEqual(
    expect.arrayContaining(["start_login", "check_login", "cancel_login", "import_cookies"]),
  );

  const request = { url: `${site.url}/form`, allowedDomain: "site.localhost" };
  const viewer = await connect((await Agent.of(doorward, "--role", "viewer")).headers);
  expect((await call("start_login", request, viewer)).text).toContain("-1503");
  const withdrawn = await ask("start_login", request);
  expect((await ask("cancel_login", { loginId: withdrawn.loginId })).status).toBe("canceled");

  const { loginId, loginUrl, tabId } = await ask("start_login", request);
  expect((await call("snapshot", { tabId })).text).toContain("-1603");
  const outcome = ask("check_login", { loginId, wait: 50 });
  await phone.start(loginUrl);
  await phone.logIn();
  await phone.sees("white");
  await phone.complete();
  expect((await outcome).status).toBe("completed");
  expect((await call("snapshot", { tabId })).text).toContain("Signed in");
  expect(await call("screenshot", { tabId })).toMatchObject({
    type: "image",
    mimeType: "image/png",
  });

  expect((await ask("import_cookies", { cookies: [site.issueCookie()] })).count).toBe(1);
  const opened = await ask("open_tab", { url: site.url });
  expect(
    (await ask("act", { tabId: opened.tabId, action: "navigate", url: request.url })).url,
  ).toBe(request.url);
  await ask("close_tab", { tabId });
  const open = (await ask("list_tabs")).tabs.map((tab) => tab.tabId);
  expect([open.includes(opened.tabId), open.includes(tabId)]).toEqual([true, false]);
  await Promise.all([mcp.close(), viewer.close()]);
});

test("the agent's tab inherits sessionStorage, less the password", async ({
  doorward,
  agent,
  site,
}) => {
  site.routes["/form"] = `<form action="/done" onsubmit="sessionStorage.step = 'two';
      sessionStorage.draft = JSON.stringify({ typed: word.value })">
    <input id="word" name="word" type="password" aria-label="Password"></form>
    <script>setTimeout(() => { word.type = "text"; word.ariaLabel = "Shown" })</script>`;
  site.routes["/done"] = `<body><script>document.write(JSON.stringify(sessionStorage))</script>`;
  const login = await Login.start(agent, `${site.url}/form`);
  const holder = new LinkHolder(doorward.client(), login);
  await holder.redeem();
  await holder.fill("Shown", 'hunter"4\\secret');
  await holder.post("act", { action: "press", key: "Enter" });
  // The form shows the password too, but only the next page prints the stored draft.
  await expect.poll(async () => (await holder.state()).json.snapshot).toMatch(/draft.*hunter/);
  expect((await holder.post("complete")).status).toBe(200);

  const seen = await agent.ask("GET", `${login.tab.path}/snapshot`);
  expect(seen.url).toBe(`${site.url}/done`);
  expect(seen.snapshot).toContain("two");
  expect(seen.snapshot).not.toContain("hunter");
});

test("a login outlasts a database that is down at its start and its end", async ({
  doorward,
  agent,
  site,
}) => {
  test.setTimeout(120_000);
  site.routes["/form"] = credentialsForm();
  const login = await Login.start(agent, `${site.url}/form`);
  const holder = new LinkHolder(doorward.client(), login);
  await whileLocked(doorward, async () => expect((await holder.redeem()).status).toBe(503));
  expect((await holder.redeem()).status).toBe(200);
  await holder.fill("Username", member.username);
  await holder.fill("Password", member.password);
  await holder.post("act", { action: "press", key: "Enter" });
  await expect.poll(async () => (await holder.state()).json.snapshot).toContain("Signed in");

  await whileLocked(doorward, async () => {
    expect((await holder.post("complete")).status).toBe(503);
    const leased = async () => (await agent.ask("GET", "/api/sessions")).sessions;
    await expect.poll(leased, { timeout: 30_000, message: "the lease lapses" }).toEqual([]);
    expect(await login.status()).toBe("pending");
  });
  expect((await holder.post("complete")).status).toBe(200);
  expect(await login.status()).toBe("completed");
  expect(await login.tab.snapshot()).toContain("Signed in");
});

// The tab routes and the cookie import.
import { PNG } from "pngjs";
import { test } from "../../support/agents/fixtures";
import { loginForm, member } from "../../support/agents/site";
import { refusal } from "../../support/api";
import { expect } from "../../support/fixtures";

test("an agent signs in by the tab routes, and each step is audited", async ({ agent, site }) => {
  const tab = await agent.open("shop", `${site.url}/?code=private`, { sessionKey: "errand" });
  const list = async (query) => (await agent.ask("GET", `/tabs?${query}`)).tabs;
  expect(await list("userId=shop&sessionKey=errand")).toMatchObject([
    { tabId: tab.id, title: "The site" },
  ]);
  expect(await list("sessionKey=another")).toEqual([]);

  await tab.logIn();
  expect(await agent.ask("GET", `${tab.path}/snapshot`)).toMatchObject({
    url: `${site.url}/`,
    snapshot: '- heading "Signed in as member"\n',
    truncated: false,
  });
  const picture = await agent.send("GET", `${tab.path}/screenshot`);
  expect(PNG.sync.read(picture.body).width).toBe(1280);
  await agent.ask("DELETE", tab.path);
  expect(await list("userId=shop")).toEqual([]);
  expect((await agent.send("GET", `${tab.path}/snapshot`)).status).toBe(404);
  await agent.stop("shop");

  const trail = await agent.trail();
  const steps = "tab.read tab.act ".repeat(3);
  expect(trail.map(({ action }) => action).join(" ")).toBe(
    `profile.create browser.start tab.open ${steps}tab.read tab.read tab.close browser.stop`,
  );
  expect(trail.slice(-4, -2).map(({ details }) => details.action)).toEqual([
    "snapshot",
    "screenshot",
  ]);
  expect(trail[4]).toMatchObject({ actor: "alice", details: { action: "type", origin: site.url } });
  for (const secret of [member.username, member.password, site.sessions[0], "private"]) {
    expect(JSON.stringify(trail)).not.toContain(secret);
  }
});

test("a page that closes during a listing does not fail it", async ({ agent, site }) => {
  const kept = await agent.open("shop", site.url);
  const list = async () => (await agent.ask("GET", "/tabs?userId=shop")).tabs;
  for (let round = 0; round < 8; round++) {
    const closed = await agent.open("shop", site.otherUrl);
    await agent.ask("DELETE", closed.path);
    await Promise.all(Array.from({ length: 6 }, list));
  }
  expect(await list()).toMatchObject([{ tabId: kept.id }]);
});

test("an action waits for a load that a busy page starts late", async ({ agent, site }) => {
  site.routes["/busy"] = `<script>onclick = () => setTimeout(() => {
    for (const start = Date.now(); Date.now() - start < 400; );
    location = "/next";
  })</script>`;
  site.routes["/next"] = "<h1>Arrived</h1>";
  const tab = await agent.open("shop", `${site.url}/busy`);
  await agent.ask("POST", `${tab.path}/act`, { action: "click", x: 10, y: 10 });
  expect((await agent.ask("GET", "/tabs?userId=shop")).tabs).toMatchObject([
    { url: `${site.url}/next` },
  ]);
});

test("actions on a tab", async ({ agent, site }) => {
  site.routes["/framed"] = `<div style="height: 1500px">Far above</div>
    <iframe src="${site.otherUrl}" style="margin-left: 300px" width="600" height="300"></iframe>`;
  site.routes["/form"] = `${loginForm}<select aria-label="Size"><option>S<option>XL</select>
    <button style="position: fixed; left: 0; top: 300px; width: 99px; height: 99px"
      onclick="document.title = confirm('Sure?')">Ask</button><div style="height: 3000px"></div>
    <script>onscroll = () => document.querySelector("h1").textContent = "At " + scrollY</script>`;
  site.routes["/long"] = `<p>${"A line that goes on. ".repeat(50)}</p>`.repeat(100);
  const tab = await agent.open("shop", `${site.url}/framed`);

  await test.step("in a cross-origin frame, below the fold", async () => {
    await tab.logIn();
    await expect.poll(() => site.sessions).toHaveLength(1);
  });

  await test.step("they run one at a time", async () => {
    await tab.act("navigate", { url: `${site.url}/form` });
    await tab.act("click", { ref: await tab.ref('textbox "Username"') });
    await Promise.all(["a", "b", "c"].map((key) => tab.act("type", { text: key.repeat(8) })));
    expect(await tab.snapshot()).toMatch(/: "(a{8}|b{8}|c{8}){3}"/);
  });

  await test.step("text, keys, lists, points and the wheel", async () => {
    await tab.act("type", { ref: await tab.ref('textbox "Username"'), text: "Дима 日本x" });
    await tab.act("press", { key: "Backspace" });
    await tab.act("type", { ref: await tab.ref('combobox "Size"'), text: "XL" });
    await tab.act("type", { ref: await tab.ref('textbox "Password"'), text: member.password });
    const snapshot = await tab.snapshot();
    expect(snapshot).toContain(': "Дима 日本"');
    expect(snapshot).toContain(': "XL"');
    expect(snapshot).not.toContain(member.password);
    await tab.act("click", { x: 50, y: 350 });
    await expect.poll(async () => (await agent.ask("GET", "/tabs")).tabs[0].title).toBe("false");
    await tab.act("scroll", { deltaY: 400 });
    await expect.poll(() => tab.snapshot()).toContain("At 400");
  });

  await test.step("bad input", async () => {
    const urls = ["file:///nowhere", "javascript:1", "chrome://version", "data:,hello", "nonsense"];
    for (const action of [
      ...urls.map((url) => ({ action: "navigate", url })),
      { action: "click" },
      { action: "click", ref: "e999" },
      { action: "press", key: "Whichever" },
      { action: "dance" },
    ]) {
      const reply = await agent.send("POST", `${tab.path}/act`, action);
      expect(refusal(reply), JSON.stringify(action)).toEqual([400, -1001]);
    }
  });

  await test.step("a long page is cut, and there is a way back", async () => {
    await tab.act("navigate", { url: `${site.url}/long` });
    const { snapshot, truncated } = await agent.ask("GET", `${tab.path}/snapshot`);
    expect([truncated, snapshot.length <= 65_536]).toEqual([true, true]);
    expect((await tab.act("back")).url).toBe(`${site.url}/form`);
  });
});

test("cookies are imported as tools write them", async ({ agent, site }) => {
  const upload = (body) => agent.send("POST", "/sessions/shop/cookies", body);
  const line = (name, value, expiry = 0) =>
    ["site.localhost", "FALSE", "/", "FALSE", expiry, name, value].join("\t");
  const later = Math.round(Date.now() / 1000) + 3600;
  const file = [
    "\uFEFF# Netscape HTTP Cookie File",
    `#HttpOnly_${line("sid", site.issueCookie().value)}`,
    line("empty", "", later),
    "not a cookie",
    line("stale", "x", 1),
  ];
  expect((await upload(file.join("\r\n"))).json).toMatchObject({
    count: 2,
    rejected: [{ position: 4 }, { position: 5, reason: "it has expired" }],
  });
  const domain = "site.localhost";
  const cookies = [
    { name: "playwright", value: "1", domain, path: "/", expires: -1, sameSite: "Lax" },
    { name: "homeless", value: "2" },
    { name: "extension", value: "3", domain, hostOnly: true, expirationDate: later + 0.5 },
  ];
  expect((await upload({ cookies })).json).toMatchObject({ count: 2, rejected: [{ position: 2 }] });

  await agent.stop("shop");
  const cdp = await (await agent.connect(await agent.start("shop"))).newBrowserCDPSession();
  const held = (await cdp.send("Storage.getCookies")).cookies;
  expect(Object.fromEntries(held.map((cookie) => [cookie.name, cookie]))).toMatchObject({
    sid: { httpOnly: true, session: true, domain },
    empty: { value: "", httpOnly: false, expires: later },
    playwright: { session: true, sameSite: "Lax" },
    extension: { value: "3", session: false },
  });
  expect(await agent.isSignedIn("shop", site)).toBe(true);

  const many = (length) =>
    Array.from({ length }, (_, n) => ({ name: "a", value: "b", domain: `host${n}.localhost` }));
  expect((await upload({ cookies: many(500) })).json.count).toBe(500);
  expect((await upload({ cookies: many(501) })).json.msg).toContain("At most 500");
  // The body is announced but not sent: the server would hang up, and could cut its response short.
  const tooLong = { "content-length": String(5 * 1024 * 1024 + 1) };
  const reply = await agent.client.send("POST", "/_door/sessions/shop/cookies", tooLong);
  expect(refusal(reply)).toEqual([413, -1004]);
});

test("a cookie that Chromium refuses is not counted, though its name is taken", async ({
  agent,
  site,
}) => {
  const upload = (cookie) => agent.ask("POST", "/sessions/shop/cookies", { cookies: [cookie] });
  const cookie = { ...site.issueCookie(), name: "__Secure-sid" };
  expect((await upload({ ...cookie, secure: true })).count).toBe(1);
  expect(await upload({ ...cookie, value: "newer", secure: false })).toMatchObject({
    count: 0,
    rejected: [{ position: 1 }],
  });
});

// What the person's browser starts with, and how what it ends with is merged into the profile.
import { alice } from "../../support/accounts";
import { test } from "../../support/agents/fixtures";
import { LinkHolder, Login } from "../../support/agents/login";
import { loginForm, member } from "../../support/agents/site";
import { siteStorage } from "../../support/agents/storage";
import { expect } from "../../support/fixtures";

/** Runs in the page: stores a value of each type that IndexedDB knows, or else describes them. */
async function richDatabase(isWriting) {
  const done = (request) =>
    new Promise<IDBRequest["result"]>((resolve) => {
      request.onsuccess = () => resolve(request.result);
    });
  const hmac = { name: "HMAC", hash: "SHA-256" };
  const key = await crypto.subtle.importKey("raw", Uint8Array.of(1), hmac, true, ["sign"]);
  const opening = indexedDB.open("rich", 7);
  opening.onupgradeneeded = () => {
    const store = opening.result.createObjectStore("rows", { keyPath: "id", autoIncrement: true });
    store.createIndex("byKind", "kind");
    const plain = [new Date(5), new Map([[1n, new Set([NaN])]]), Uint16Array.of(300), undefined];
    if (isWriting) store.put({ kind: "all", plain, blob: new File(["é"], "a.txt"), key });
    for (let n = 0; isWriting && n < 150; n++) store.put({ kind: "many" });
  };
  const index = (await done(opening)).transaction("rows").objectStore("rows").index("byKind");
  const [row, count] = await Promise.all([index.get("all"), index.count()].map(done));
  const [date, map, numbers, nothing] = row.plain;
  const parts = [+date, ...map.get(1n), numbers[0], nothing, row.blob.name, await row.blob.text()];
  return [...parts, row.key.algorithm.name, count].map(String).join(" ");
}

const worker = (_, response) =>
  response
    .setHeader("content-type", "text/javascript")
    .end(`onfetch = (event) => event.respondWith(new Response("From the worker"))`);
const registerWorker = `navigator.serviceWorker.register("/worker.js")
  .then(() => navigator.serviceWorker.ready)`;
const showState = `<p id="seen"></p><script>
  (${siteStorage})(null).then((stored) => {
    seen.textContent = "Has " + JSON.stringify([...stored, document.cookie]).replaceAll('"', "");
  })</script>`;

const shows = (holder, text) =>
  expect.poll(async () => (await holder.state()).json.snapshot).toContain(text);

test("the person starts on nothing, and only a completed login is merged", async ({
  doorward,
  agent,
  site,
}) => {
  site.routes["/blank"] = "<body>";
  site.routes["/worker.js"] = worker;
  site.routes["/app/form"] = loginForm + showState;
  site.routes["/frame"] = `<script>localStorage.note ??= "framed";
    document.cookie = "sid=stranger; SameSite=None; Secure";
    parent.postMessage(localStorage.note, "*")</script>`;
  const frame = `<iframe src="${site.otherUrl}/frame"></iframe>`;
  site.routes["/app/home"] = `<script>onmessage = async () => {
      localStorage.api = "the site's";
      localStorage.large = "x".repeat(1_000_000);
      await (${richDatabase})(true);
      await ${registerWorker};
      document.body.append("Stored");
    }</script>${frame}`;
  const agentsPage = async () =>
    (await agent.connect(await agent.start("shop"))).contexts()[0].newPage();
  let page = await agentsPage();
  for (const url of [site.otherUrl, site.url]) {
    await page.goto(`${url}/blank`);
    await page.evaluate(siteStorage, "planted");
    await page.evaluate(() => {
      localStorage.api = "the agent's";
      document.cookie = `sid=planted; path=${origin.includes("other") ? "/" : "/app"}`;
    });
  }

  const signIn = async () => {
    const login = await Login.start(agent, `${site.url}/app/form`);
    const holder = new LinkHolder(doorward.client(), login);
    await holder.redeem();
    await shows(holder, "Has [null,null,]");
    await holder.fill("Username", member.username);
    await holder.fill("Password", member.password);
    await holder.post("act", { action: "press", key: "Enter" });
    await shows(holder, "Signed in");
    return holder;
  };
  await (await signIn()).post("cancel");
  const tab = await agent.open("shop", `${site.url}/app/form`);
  await expect.poll(() => tab.snapshot()).toContain("Has [planted,planted,sid=planted]");

  const holder = await signIn();
  await holder.post("act", { action: "navigate", url: `${site.url}/app/home` });
  await shows(holder, "Stored");
  expect((await holder.post("review")).json.warnings).toEqual([]);
  expect((await holder.post("complete")).status).toBe(200);

  page = await agentsPage();
  const cookies = (await page.context().cookies()).map(({ domain, value }) => `${domain} ${value}`);
  expect(cookies.sort()).toEqual(["other.localhost planted", `site.localhost ${site.sessions[1]}`]);
  for (const [url, api] of [
    [site.otherUrl, "the agent's"],
    [site.url, "the site's"],
  ]) {
    await page.goto(`${url}/blank`);
    expect(await page.evaluate(siteStorage, null)).toEqual(["planted", "planted"]);
    expect(await page.evaluate(() => localStorage.api)).toBe(api);
  }
  expect(await page.evaluate(() => localStorage.large.length)).toBe(1_000_000);
  expect(await page.evaluate(richDatabase, false)).toBe("5 NaN 300 undefined a.txt é HMAC 151");
  await page.setContent(frame.replace("/frame", "/blank"));
  expect(await page.frames()[1].evaluate(() => localStorage.note)).toBe("framed");
});

test("nothing that the link's holder left is there for who takes over", async ({
  doorward,
  agent,
  site,
}) => {
  site.routes["/worker.js"] = worker;
  site.routes["/form"] = showState;
  site.routes["/plant"] = `<body><script>(async () => {
    await (${siteStorage})("planted");
    await ${registerWorker};
    document.cookie = "sid=planted";
    onpagehide = () => (localStorage.note = "planted on the way out");
    document.body.append("Planted");
  })()</script>`;
  const login = await Login.start(agent, `${site.url}/form`);
  const holder = new LinkHolder(doorward.client(), login);
  await holder.redeem();
  await shows(holder, "Has");
  await holder.post("act", { action: "navigate", url: `${site.url}/plant` });
  await shows(holder, "Planted");

  const person = await doorward.signedIn(alice);
  await person.call("take-over-login", { id: login.id });
  await shows(new LinkHolder(person, login), "Has [null,null,]");
});

test("actions that the link's holder has queued end with a take-over", async ({
  doorward,
  agent,
  site,
}) => {
  site.routes["/form"] = "<body>Form";
  site.routes["/slow"] = () => {};
  const person = await doorward.signedIn(alice);
  const login = await Login.start(agent, `${site.url}/form`);
  const holder = new LinkHolder(doorward.client(), login);
  await holder.redeem();
  await shows(holder, "Form");
  const navigate = (path) => holder.post("act", { action: "navigate", url: site.url + path });
  const requested = () => site.requests.map(({ url }) => url);
  const slow = navigate("/slow");
  await expect.poll(requested).toContain("/slow");
  const queued = Array.from({ length: 8 }, () => navigate("/queued"));
  await holder.state();

  await person.call("take-over-login", { id: login.id });
  await Promise.all([slow, ...queued]);
  const next = new LinkHolder(person, login);
  await shows(next, "Form");
  expect(requested()).not.toContain("/queued");
  expect((await next.state()).json.view.notice).toBeNull();
});

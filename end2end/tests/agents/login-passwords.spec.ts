// No password that the person typed comes back to the agent, wherever the site keeps it.
import { test } from "../../support/agents/fixtures";
import { LinkHolder, Login } from "../../support/agents/login";
import { filesHolding, workspaces } from "../../support/agents/processes-and-files";
import { expect } from "../../support/fixtures";

/** Runs in the page: keeps the password in every store, each time beside something harmless. */
async function keep(name, password) {
  const encoded = btoa(JSON.stringify({ password }));
  const partitioned = "SameSite=None; Secure; Partitioned; path=/";
  document.cookie = `${name}=${encodeURIComponent(encoded)}; ${partitioned}`;
  document.cookie = `harmless-${name}=1; ${partitioned}`;
  for (const store of [localStorage, sessionStorage]) {
    Object.assign(store, { [name]: encoded, [password]: 1, [`harmless-${name}`]: 1 });
    // Chromium's files remember this, too.
    store.removed = password;
    store.removeItem("removed");
  }
  const opening = indexedDB.open(name);
  opening.onupgradeneeded = () => {
    const store = opening.result.createObjectStore("rows");
    store.put({ bytes: new TextEncoder().encode(password) }, "bytes");
    store.put(new Blob([encoded]), "blob");
    store.put(1, password);
    store.put(1, "harmless");
  };
  await new Promise((resolve) => (opening.onsuccess = resolve));
  document.body.append(`Kept ${name}.`);
}

/** Runs in the page: the names of all that its origin stores. */
async function stored() {
  const done = (request) =>
    new Promise<IDBRequest["result"]>((resolve) => {
      request.onsuccess = () => resolve(request.result);
    });
  const names = [...document.cookie.split("; "), ...Object.keys(localStorage)];
  for (const { name = "" } of await indexedDB.databases()) {
    const rows = (await done(indexedDB.open(name))).transaction("rows").objectStore("rows");
    names.push(...(await done(rows.getAllKeys())).map((key) => `${key}-${name}`));
  }
  return names.sort();
}

const script = `<script>${keep}</script>`;
const field = (name) =>
  `<input type="password" aria-label="${name}" onkeydown="event.key === 'Enter' && keep('${name}', value)">`;
const harmless = (...names) =>
  names.flatMap((name) => [`harmless-${name}`, `harmless-${name}`, `harmless-${name}=1`]).sort();

const shows = (holder, text) =>
  expect.poll(async () => (await holder.state()).json.snapshot).toContain(text);

async function redeemed(doorward, login) {
  const holder = new LinkHolder(doorward.client(), login);
  await holder.redeem();
  return holder;
}

test("passwords are left out wherever they were typed and kept, despite decoys", async ({
  doorward,
  agent,
  site,
}) => {
  const passwords = {
    page: 'hunter "4" \\two',
    shadow: "closed-root-secret",
    frame: "pâsted into a frame",
    masked: "behind-own-dots",
    popup: "x7!",
    basic: "given to the prompt",
  };
  site.routes["/form"] = `${script}${field("page")}<div id="host"></div>
    <input type="password" aria-label="masked" id="masked"><script>
    host.attachShadow({ mode: "closed" }).innerHTML = \`<input aria-label="name"
      oninput="localStorage['harmless-name'] = value">${field("shadow")}\`;
    let typed = "";
    masked.onkeydown = (event) => {
      event.preventDefault();
      if (event.key === "Enter") keep("masked", typed).then(() => open("/popup"));
      else masked.value = "*".repeat((typed += event.key).length);
    }</script><iframe src="${site.otherUrl}/frame"></iframe>`;
  site.routes["/frame"] = `<body>${script}${field("frame")}<script>
    for (let n = 0; n < 300; n++) {
      const decoy = Object.assign(document.createElement("input"), { type: "password" });
      document.body.appendChild(decoy).focus();
      document.execCommand("insertText", false, "decoy " + n);
      decoy.dispatchEvent(new InputEvent("beforeinput", { data: "decoy " + n }));
      globalThis.doorwardWatch?.("forged");
      decoy.remove();
    }
    document.body.append("Decoys done")</script>`;
  site.routes["/popup"] = script + field("popup");
  site.routes["/basic"] = ({ headers: { authorization } }, response) => {
    if (!authorization) return void response.writeHead(401, { "www-authenticate": "Basic" }).end();
    response
      .setHeader("set-cookie", `basic=${authorization}`)
      .setHeader("content-type", "text/html")
      .end(`<body>Let in<script>history.replaceState(0, "", "/in/" + localStorage.page)</script>`);
  };
  site.routes["/blank"] = `<iframe src="${site.otherUrl}/empty"></iframe>`;

  const login = await Login.start(agent, `${site.url}/form`);
  const holder = await redeemed(doorward, login);
  await shows(holder, "Decoys done");
  await holder.fill("name", "member");
  for (const name of ["page", "shadow", "frame", "masked", "popup"]) {
    await holder.fill(name, passwords[name]);
    await holder.post("act", { action: "press", key: "Enter" });
    if (name !== "masked") await shows(holder, `Kept ${name}.`);
  }
  await holder.post("act", { action: "back" });
  await shows(holder, "Kept masked.");
  await holder.post("act", { action: "navigate", url: `${site.url}/basic` });
  await holder.post("act", {
    action: "answer",
    accept: true,
    text: "me",
    password: passwords.basic,
  });
  await shows(holder, "Let in");
  expect((await holder.post("review")).json.warnings).toEqual([
    expect.stringContaining(
      "kept your password in the page's address, its cookies, its localStorage, its IndexedDB and " +
        "its sessionStorage.",
    ),
  ]);
  expect((await holder.post("complete")).status).toBe(200);

  site.routes["/"] = `<body><script>document.write(Object.keys(sessionStorage).sort())</script>`;
  const seen = await agent.ask("GET", `${login.tab.path}/snapshot`);
  expect(seen.url).toBe(`${site.url}/`);
  expect(seen.snapshot).toContain('"harmless-masked,harmless-page,harmless-shadow"');
  const long = Object.values(passwords).filter(({ length }) => length > 3);
  expect(
    filesHolding(workspaces(doorward)[0] + "/chromium/Default/Local Storage", "harmless"),
  ).not.toEqual([]);
  for (const directory of ["Local Storage", "IndexedDB", "WebStorage"]) {
    expect(
      filesHolding(`${workspaces(doorward)[0]}/chromium/Default/${directory}`, ...long),
    ).toEqual([]);
  }
  const page = await (await agent.connect(await agent.start("shop"))).contexts()[0].newPage();
  await page.goto(`${site.url}/blank`);
  expect(await page.evaluate(stored)).toEqual(
    [...harmless("page", "shadow", "masked", "popup"), "harmless-name"].sort(),
  );
  expect(await page.frames()[1].evaluate(stored)).toEqual(harmless("frame"));
});

test("an agent that completes mid-typing gets no part of the password", async ({
  doorward,
  agent,
  site,
}) => {
  site.routes["/form"] = `<input type="password" aria-label="Password" oninput="
      if (value.length === 6) document.cookie = 'draft=' + value;
      if (value.length === 8) location = 'http://' + value + '.localhost';
      localStorage.draft = value;
      localStorage.step = 'two'"><script>
    const hmac = { name: "HMAC", hash: "SHA-256" };
    crypto.subtle.generateKey(hmac, false, ["sign"]).then((unreadable) => {
      indexedDB.open("keys").onupgradeneeded = ({ target }) =>
        target.result.createObjectStore("keys").put(unreadable, 1);
    })</script>`;
  site.routes["/show"] = `<body><script>
    document.write("Has " + document.cookie + Object.keys(localStorage) + ".")</script>`;
  const login = await Login.start(agent, `${site.url}/form`);
  const holder = await redeemed(doorward, login);
  await holder.fill("Password", "Hunter42");
  await expect.poll(async () => (await holder.state()).text).toContain("hunter42.localhost");
  expect(JSON.stringify(await agent.ask("GET", login.route("status")))).not.toContain("hunter");
  expect((await holder.post("review")).json.warnings.join()).toMatch(/password.*could be read/);

  expect((await login.end("complete")).text).not.toContain("hunter");
  expect(await (await agent.open("shop", `${site.url}/show`)).snapshot()).toContain("Has step.");
});

for (const limit of ['maxlength="1"', ""]) {
  test(`a PIN is left out if each digit has a box ${limit ? "with" : "without"} a maxlength`, async ({
    doorward,
    agent,
    site,
  }) => {
    const box = `<input type="password" aria-label="Digit" ${limit}>`;
    site.routes["/form"] = `<body>${box.repeat(4)}<script>
      let pin = "";
      oninput = ({ target }) => {
        if ((pin += target.value).length < 4) return target.nextSibling.focus();
        Object.assign(localStorage, { pin, signedIn: 1 });
        document.body.replaceChildren("Let in");
      }</script>`;
    site.routes["/show"] = `<body><script>
      document.write("Has " + Object.keys(localStorage) + ".")</script>`;
    const holder = await redeemed(doorward, await Login.start(agent, `${site.url}/form`));
    await holder.fill("Digit", "4");
    await holder.post("act", { action: "type", text: "716" });
    await shows(holder, "Let in");
    expect((await holder.post("complete")).status).toBe(200);
    const tab = await agent.open("shop", `${site.url}/show`);
    expect(await tab.snapshot()).toContain("Has signedIn.");
  });
}

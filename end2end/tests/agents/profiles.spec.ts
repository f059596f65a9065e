// Managing, cloning, exporting and importing browser profiles.
import { Agent } from "../../support/agents/agent";
import { unpacked } from "../../support/agents/stored-bytes";
import { browserSettings, test } from "../../support/agents/fixtures";
import { OutboundProxy, proxyLogin } from "../../support/agents/outbound-proxy";
import { alice } from "../../support/accounts";
import { refusal } from "../../support/api";
import { expect } from "../../support/fixtures";

test("profiles are managed by those who may, and audited", async ({ doorward, agent, site }) => {
  const create = (id) => agent.send("POST", "/api/profiles", { id });
  for (const id of ["shop", "bank"]) await agent.ask("POST", "/api/profiles", { id });
  expect(refusal(await create("shop"))).toEqual([409, -1003]);
  for (const id of ["", "..", "a/b", "import", "x".repeat(65)]) {
    expect(refusal(await create(id)), id).toEqual([400, -1001]);
  }
  await agent.ask("PATCH", "/api/profiles/shop", { name: "Shopping" });

  const viewer = await Agent.of(doorward, "--role", "viewer");
  const operator = await Agent.of(doorward, "--role", "operator");
  const limited = await Agent.of(doorward, "--role", "operator", "--profile", "shop");
  expect((await viewer.ask("GET", "/api/profiles")).profiles).toHaveLength(2);
  expect((await limited.ask("GET", "/api/profiles")).profiles).toMatchObject([
    { id: "shop", name: "Shopping", lockStatus: "unlocked", e2eEncryptionEnabled: false },
  ]);
  for (const [caller, path, body] of [
    [viewer, "/api/sessions/start", { profileId: "shop" }],
    [viewer, "/tabs", { userId: "shop" }],
    [operator, "/api/profiles", { id: "news" }],
    [operator, "/api/profiles/shop/export", {}],
    [limited, "/tabs", { userId: "bank" }],
  ] as const) {
    expect(refusal(await caller.send("POST", path, body)), path).toEqual([403, -1503]);
  }
  expect(refusal(await doorward.client().get("/_door/tabs"))).toEqual([401, -1501]);
  const unknown = await operator.send("POST", "/tabs", { userId: "news" });
  expect([unknown.status, unknown.json.msg]).toEqual([
    404,
    expect.stringContaining("profile:write"),
  ]);

  await agent.ask("POST", "/api/profiles/shop/clone", { id: "copy" });
  const exported = await agent.ask("POST", "/api/profiles/shop/export", {});
  await agent.ask("DELETE", "/api/profiles/shop");
  await agent.ask("POST", "/api/profiles/import", exported);
  // A proxy is only stored here: nothing starts, so nothing dials it.
  await agent.ask("PATCH", "/api/profiles/shop", { proxy: site.url });
  const done = (await agent.trail()).filter(({ result }) => result === "success");
  expect(done.map(({ action }) => action.replace("profile.", "")).join(" ")).toBe(
    "create create update clone export delete import proxy_change update",
  );
});

test("a login travels by clone, and by an export with a passphrase only", async ({
  doorward,
  install,
  agent,
  site,
}) => {
  const proxy = await OutboundProxy.start("http", site.port);
  try {
    const env = browserSettings(...site.endpoints, proxy.endpoint);
    await doorward.restart(env);
    const settings = { id: "shop", proxy: { server: proxy.url, ...proxyLogin } };
    await agent.ask("POST", "/api/profiles", settings);
    const tab = await agent.open("shop", site.url);
    await tab.logIn();
    await expect.poll(() => tab.snapshot()).toContain("Signed in");
    await agent.ask("POST", "/api/profiles/shop/clone", { id: "copy" });

    const path = "/api/profiles/shop/export";
    const passphrase = "walnuts roll under the footbridge";
    expect((await agent.send("POST", path, { excludeSecrets: false })).json.msg).toContain(
      "passphrase",
    );
    expect(refusal(await agent.send("POST", path, { passphrase }))).toEqual([400, -1001]);
    const plain = await agent.ask("POST", path, {});
    const sealed = await agent.ask("POST", path, { excludeSecrets: false, passphrase });
    expect(plain.sealed).toBeUndefined();
    const readable =
      JSON.stringify([plain, sealed]) + unpacked(Buffer.from(sealed.sealed, "base64"));
    for (const secret of [proxyLogin.password, site.sessions[0]]) {
      expect(readable).not.toContain(secret);
    }
    await agent.ask("DELETE", "/api/profiles/shop");
    expect(await agent.running()).toEqual([]);
    expect(await agent.isSignedIn("copy", site)).toBe(true);

    // This is another installation, with another vault key.
    const elsewhere = await install({ env });
    await elsewhere.addUser(alice);
    const there = await Agent.of(await elsewhere.start(), "--role", "admin");
    const bring = (body) => there.send("POST", "/api/profiles/import", body);
    expect((await bring({ ...plain, id: "plain" })).json.profile).toMatchObject({
      proxy: { server: proxy.url, hasPassword: false },
      savedAt: null,
    });
    for (const wrong of [undefined, "not the passphrase at all"]) {
      expect((await bring({ ...sealed, passphrase: wrong })).json.msg).toContain("passphrase");
    }
    await there.ask("POST", "/api/profiles/import", { ...sealed, passphrase });
    expect(await there.isSignedIn("shop", site)).toBe(true);
  } finally {
    await proxy.stop();
  }
});

test("the bin gets what a page stored just before the deletion", async ({ agent, site }) => {
  site.routes["/page"] = `<button onclick="localStorage.token = 'fresh'">Store</button>
    <script>document.write("Token: " + localStorage.token)</script>`;
  const tab = await agent.open("shop", `${site.url}/page`);
  await tab.act("click", { ref: await tab.ref('button "Store"') });
  await agent.ask("DELETE", "/api/profiles/shop");
  const [{ id }] = (await agent.ask("GET", "/api/profile-bin")).profiles;
  await agent.ask("POST", `/api/profile-bin/${id}/restore`, {});
  expect(await (await agent.open("shop", `${site.url}/page`)).snapshot()).toContain("Token: fresh");
});

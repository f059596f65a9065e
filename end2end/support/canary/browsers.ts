// The flows of browser profiles and of a login hand-off.
import { expect } from "@playwright/test";
import { Agent } from "../agents/agent";
import { LinkHolder, Login } from "../agents/login";
import { member } from "../agents/site";
import type { FlowContext } from "./flows";

export const browserFlows: Record<string, (context: FlowContext) => Promise<void>> = {
  async "browser profiles"({ canary, doorward, admin, site }) {
    const agent = await Agent.of(doorward, "--role", "admin");
    const send = async (method: string, path: string, body?: object) =>
      canary.record(await agent.send(method, path, body)).status;
    const encryptKey = canary.plant("encryptKey", "the key that only the caller knows");
    const wrongKey = canary.plant("wrong encryptKey", "a key that belongs to another profile");
    const password = canary.plant("proxy password", "password-of-the-outbound-proxy");
    const passphrase = canary.plant("export's passphrase", "walnuts roll under the footbridge");
    const query = canary.plant("a tab's query", "code-in-the-address-of-a-tab");
    canary.plant("typed text", member.password);

    const profile = { id: "bank", e2eEncryptionEnabled: true, encryptKey };
    expect(await send("POST", "/api/profiles", profile)).toBe(200);
    const wrongStart = { profileId: "bank", encryptKey: wrongKey };
    expect(await send("POST", "/api/sessions/start", wrongStart)).toBe(400);
    const tab = await agent.open("bank", `${site.url}/?code=${query}`, { encryptKey });
    await tab.logIn();
    // The login's cookie must be there before the import, or it would replace the imported one.
    await expect.poll(() => tab.snapshot()).toContain("Signed in");
    const cookie = site.issueCookie();
    const cookies = [cookie, { ...cookie, path: "no path" }];
    expect(await send("POST", "/sessions/bank/cookies", { cookies })).toBe(200);
    const browser = await agent.connect(await agent.start("bank", encryptKey));
    expect(await browser.contexts()[0]?.cookies()).toMatchObject([{ value: cookie.value }]);
    expect(site.sessions).toHaveLength(2);
    for (const value of site.sessions) canary.plant("a site's cookie", value);

    // This stops the browser too, so the proxy is never dialled.
    const proxy = site.url.replace("//", `//courier:${password}@`);
    expect(await send("PATCH", "/api/profiles/bank", { proxy })).toBe(200);
    expect(await send("PATCH", "/api/profiles/bank", { proxy: `s${proxy}` })).toBe(400);
    for (const request of [{}, { excludeSecrets: false, passphrase }]) {
      expect(await send("POST", "/api/profiles/bank/export", request)).toBe(200);
    }
    expect(canary.record(await admin.visit("/_door/profiles/bank")).status).toBe(200);
  },

  async "login hand-off"({ canary, doorward, admin, site }) {
    const agent = await Agent.of(doorward, "--role", "admin");
    const login = await Login.start(agent, site.url);
    canary.plant("a login link's token", login.token);
    const holder = new LinkHolder(doorward.client(), login);
    canary.record(await admin.visit("/_door/"));
    canary.record(await holder.client.visit(login.path));
    canary.record(await holder.redeem(canary.plant("a wrong link", "a-token-that-was-cut-short")));
    canary.plant("a login's cookie", (await holder.redeem()).cookie("doorward_login")?.value);
    const csrfToken = canary.plant("a login's CSRF token", holder.csrfToken);
    expect(canary.record(await holder.redeem()).status).toBe(410);

    await holder.fill("Username", member.username);
    await holder.fill("Password", canary.plant("text typed by POST", "typed-into-the-fallback"));
    const stream = await holder.client.webSocket(`${login.path}/stream`, {
      "x-csrf-token": csrfToken,
    });
    for (const command of [
      { action: "press", key: "Control+a" },
      { action: "type", text: canary.plant("typed text", member.password) },
      { action: "press", key: "Enter" },
    ]) {
      stream.send(JSON.stringify(command));
    }
    await expect.poll(async () => (await holder.state()).json.snapshot).toContain("Signed in");
    canary.plant("the cookie of a hand-off's site", site.sessions.at(-1));
    canary.plant("a picture", (await holder.state()).json.screenshot.slice(0, 64));
    expect(canary.record(await holder.post("complete")).status).toBe(200);
    canary.record(await agent.send("GET", login.route("status")));
  },
};

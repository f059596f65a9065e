// CSRF and spoofing: each external proxy stops cross-origin writes, routing headers and calls to
// the check routes.
import { alice } from "../../support/accounts";
import { expect, test } from "../../support/proxies/fixtures";
import { externalProxies } from "../../support/proxies/stack";
import { sendRaw, statusOf, UNTRUSTED_ADDRESS } from "../../support/proxies/raw-http";

const apps = { "app.home": { public: ["/*"] }, "closed.home": {}, "api.home": { preflight: true } };

for (const front of externalProxies) {
  test(`foreign origins, routing headers and checks stop at ${front}`, async ({ launch }) => {
    const stack = await launch({ front, apps, env: { DOORWARD_TRUSTED_PROXIES: "127.0.0.1" } });
    const client = await stack.signedIn(alice, "closed.home", "api.home");

    await test.step("only a guarded app may write with the cookie, unless preflight is set", async () => {
      const origin = stack.url("sibling.home");
      const status = async (method, host, from) =>
        (await client.send(method, stack.url(host, "/"), { origin: from })).status;
      expect(await status("POST", "closed.home", origin)).toBe(403);
      expect(await status("GET", "closed.home", origin)).toBe(200);
      expect(await status("POST", "closed.home", stack.url("api.home"))).toBe(200);
      expect(await status("POST", "api.home", origin)).toBe(200);
      await expect(client.webSocket(stack.url("closed.home", "/live"), { origin })).rejects.toThrow(
        "403",
      );
    });

    await test.step("headers that would reroute the app are taken out", async () => {
      const names = ["X-Original-URL", "X_Original_URL", "X-Rewrite-URL", "x_rewrite_url", "Proxy"];
      const claims = Object.fromEntries(names.map((name) => [name, "/forged"]));
      const reply = await client.get(stack.url("app.home", "/"), claims);
      expect(reply.status).toBe(200);
      expect(reply.text).not.toContain("forged");
    });

    await test.step("no spelling of a path reaches a check route", async () => {
      for (const rest of [
        "forward",
        "nginx",
        "envoy/",
        "envoy/../../../x",
        "envoy/%2e%2e/%2e%2e/x",
      ]) {
        const head = [`GET /_door/check/${rest} HTTP/1.1`, `Host: ${stack.doorHost}:${stack.port}`];
        const answer = await sendRaw(stack.port, head, UNTRUSTED_ADDRESS);
        expect.soft(statusOf(answer), rest).toBe(404);
      }
    });
  });
}

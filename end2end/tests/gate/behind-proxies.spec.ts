// One suite for the built-in proxy and for each snippet, in each configuration. It reaches Doorward
// only through `Stack`, and waits for a revocation, so it holds for any number of replicas.
import { once } from "node:events";
import { alice, bob } from "../../support/accounts";
import { bare, real, released } from "../../support/proxies/configurations";
import { expect, test } from "../../support/proxies/fixtures";
import { allSetups, followRedirects, externalSetups, UNLISTED } from "../../support/proxies/stack";
import { sendRaw, statusOf, UNTRUSTED_ADDRESS } from "../../support/proxies/raw-http";
import { button, dashboard, field, hydrated, submitPassword } from "../../support/steps";

// These are three different sites, and none is Doorward's.
const [HOME, DUCK, ADMIN] = ["app.home", "x.duckdns.org", "admin.example.com"];
const apps = {
  [HOME]: { public: ["/public/*", "/manifest.json"], preflight: true },
  [DUCK]: {},
  [ADMIN]: { users: ["alice"] },
};

const forged = {
  "Remote-User": ["forged", "forged"],
  Remote_User: "forged",
  "Remote.User": "forged",
  "REMOTE-NAME": "forged",
  "remote-email": "forged",
  "Remote-Groups": "forged",
  remote_groups: "forged",
};

const echoOverWebSocket = () =>
  new Promise((resolve) => {
    const socket = new WebSocket(`ws://${location.host}/live`);
    socket.onopen = () => socket.send("echo");
    socket.onmessage = ({ data }) => resolve(data);
    socket.onerror = () => resolve("refused");
  });

for (const { title, front, configuration } of allSetups) {
  const options = { front, configuration, apps };

  test.describe(title, () => {
    for (const sameSite of ["lax", "strict"]) {
      test(`one sign-in opens two sites, and one sign-out closes both (${sameSite})`, async ({
        launch,
        page,
        upstream,
      }) => {
        const stack = await launch({ ...options, env: { DOORWARD_COOKIE_SAMESITE: sameSite } });
        const deepLink = stack.url(HOME, "/search?q=a%26b+c&page=2#/x");
        await page.goto(deepLink);
        await hydrated(page);
        await submitPassword(page, alice);
        await expect(page.getByText("Hello, alice")).toBeVisible();
        await expect(page).toHaveURL(deepLink);

        // The visit starts from a link on another site, so the browser withholds strict cookies.
        const second = stack.url(DUCK, "/inbox?unread");
        await page.evaluate((url) => location.assign(url), second);
        await expect(page).toHaveURL(second);
        await expect(page.getByText("Hello, alice")).toBeVisible();
        expect(await page.evaluate(echoOverWebSocket)).toBe("echo");
        expect(upstream.requests.at(-1)).toMatchObject({
          url: "/live",
          headers: { "remote-user": "alice" },
        });
        const asAdmin = async () => (await fetch("/", { headers: { "Remote-User": "x" } })).json();
        expect((await page.evaluate(asAdmin)).headers["remote-user"]).toBe("alice");

        await page.evaluate((url) => location.assign(url), deepLink);
        await expect(page).toHaveURL(deepLink);
        await expect(dashboard(page)).toBeVisible();

        await page.goto(stack.url(DUCK, "/_door/sign-out"));
        await button(page, "Sign out").click();
        await expect(page).toHaveURL(/done=signed-out/);
        for (const host of [HOME, DUCK]) {
          await expect(async () => {
            await page.goto(stack.url(host, "/"));
            await expect(field(page, "Username or email")).toBeVisible({ timeout: 2000 });
          }).toPass();
        }
      });
    }

    test("a stranger gets public paths and nothing else", async ({ launch, upstream }) => {
      const stack = await launch(options, []);
      const client = stack.client();
      const home = (path) => stack.url(HOME, path);

      await test.step("a page load is 302, a form 303 and a fetch 401", async () => {
        const page = await client.visit(home(`/search?q=${"%2F".repeat(600)}`));
        expect(page.status).toBe(302);
        expect(page.headers.location).toContain(stack.door("/_door/sign-in?"));
        const form = await client.send("POST", home("/save"), { accept: "text/html" }, "a=1");
        expect(form.status).toBe(303);
        const fetched = await client.send("PUT", home("/api"), { accept: "*/*" }, "a=1");
        expect([fetched.status, fetched.json.ok]).toEqual([401, false]);
        await expect(client.webSocket(home("/live"))).rejects.toThrow("401");
      });

      await test.step("no path or header passes for a public one", async () => {
        for (const path of ["/public/../admin", "/public/%2e%2e/admin", "/admin?x=/public/"]) {
          expect((await client.get(home(path))).status, path).toBe(401);
        }
        const claims = {
          "x-forwarded-host": HOME,
          "x-forwarded-uri": "/public/x",
          "x-original-url": home("/public/x"),
        };
        expect((await client.get(home("/admin"), claims)).status).toBe(401);
        // The old Caddyfile passes the claimed host on, and Doorward sees that it is not the Host.
        const status = front === "Caddy" && configuration === released ? 403 : 401;
        expect((await client.get(stack.url(DUCK, "/public/x"), claims)).status).toBe(status);
      });

      await test.step("a host without an entry is denied, and told so", async () => {
        const reply = await client.visit(stack.url(UNLISTED, "/"));
        expect(reply.status).toBe(403);
        expect(reply.text).toContain(`No app is configured for ${UNLISTED}`);
        expect(upstream.requests).toEqual([]);
      });

      await test.step("a manifest is 200 if it is public, else 401", async () => {
        const headers = { accept: "*/*", "sec-fetch-dest": "manifest", "sec-fetch-mode": "cors" };
        expect((await client.get(home("/manifest.json"), headers)).status).toBe(200);
        expect((await client.get(stack.url(DUCK, "/manifest.json"), headers)).status).toBe(401);
      });

      await test.step("a preflight passes where the app allows it", async () => {
        const asks = { origin: stack.url(DUCK), "access-control-request-method": "PUT" };
        expect((await client.send("OPTIONS", home("/api"), asks)).status).toBe(200);
        expect((await client.send("OPTIONS", home("/api"))).status).toBe(401);
        expect((await client.send("PUT", home("/api"), asks)).status).toBe(401);
        expect((await client.send("OPTIONS", stack.url(ADMIN, "/api"), asks)).status).toBe(401);
      });

      await test.step("the app is told the host that was checked", async () => {
        const head = [`GET ${home("/public/x")} HTTP/1.1`, `Host: ${ADMIN}:${stack.port}`];
        expect(statusOf(await sendRaw(stack.port, head))).toBe(200);
        expect(upstream.requests.at(-1).headers.host).toBe(`${HOME}:${stack.port}`);
      });

      await test.step("a public path carries no identity, forged or other", async () => {
        const { headers } = (await client.get(home("/public/x"), forged)).json;
        const identity = Object.entries(headers).filter(([name]) => name.startsWith("remote"));
        expect(identity.filter(([, value]) => value !== "")).toEqual([]);
      });
    });

    test("the app gets the request as sent, and who sent it", async ({ launch, upstream }) => {
      const stack = await launch(options, [{ ...bob, name: "Дима", groups: ["a", "b"] }]);
      const client = await stack.signedIn(bob, HOME);
      const home = (path) => stack.url(HOME, path);

      await test.step("identity cannot be forged or taken away", async () => {
        const { headers } = (await client.get(home("/"), forged)).json;
        expect(JSON.stringify(headers)).not.toContain("forged");
        expect(headers).toMatchObject({
          host: `${HOME}:${stack.port}`,
          "remote-user": "bob",
          "remote-name": encodeURIComponent("Дима"),
          "remote-groups": "a,b",
        });
        expect(headers["remote-email"] ?? "").toBe("");
        const stripped = await client.get(home("/"), { connection: "close, Remote-Groups" });
        expect(stripped.json.headers["remote-groups"]).toBe("a,b");
      });

      await test.step("path, body, cookies and Authorization are intact", async () => {
        for (const path of ["/api/vhosts/%2F/x", "/a//b", "/?q=a+b%20c"]) {
          expect((await client.get(home(path))).json.url).toBe(path);
        }
        const cookie = `theme=dark; ${client.jar.header(HOME)}`;
        const own = { cookie, authorization: "Bearer abc" };
        const { json } = await client.send("PUT", home("/item"), own, "é=1");
        expect(json).toMatchObject({ method: "PUT", body: "é=1" });
        expect(json.headers.authorization).toBe("Bearer abc");
        // The old snippets leave the pass in. It opens this app alone.
        expect(json.headers.cookie).toBe(configuration === released ? cookie : "theme=dark");
      });

      await test.step("the app's own refusal is not taken for Doorward's", async () => {
        upstream.routes["/own"] = (_, response) => response.writeHead(401).end("the app's");
        const reply = await client.visit(home("/own"));
        const isIntercepted = front === "nginx" && configuration === real;
        const text = isIntercepted ? expect.stringContaining("<center>nginx") : "the app's";
        expect([reply.status, reply.text]).toEqual([401, text]);
      });

      await test.step("each event arrives before the next is sent", async () => {
        const opening = client.stream(home("/events"));
        await expect.poll(() => upstream.subscribers.size).toBe(1);
        for (const data of ["one", "two", "three"]) {
          upstream.emit(data);
          expect(String((await once(await opening, "data"))[0])).toBe(`data: ${data}\n\n`);
        }
        (await opening).destroy();
      });

      await test.step("a form on the app signs out, and no other site's does", async () => {
        const cookie = client.jar.header(HOME);
        const signOut = (origin) =>
          client.send("POST", home("/_door/sign-out"), { origin, accept: "text/html" });
        expect((await signOut(stack.url(DUCK))).status).toBe(403);
        expect((await signOut(home(""))).status).toBe(303);
        await expect.poll(async () => (await client.get(home("/"), { cookie })).status).toBe(401);
      });
    });

    test("each refusal holds, and says why", async ({ launch, upstream }) => {
      const env = { DOORWARD_TRUSTED_PROXIES: "127.0.0.1" };
      const stack = await launch({ ...options, env }, [{ ...bob, role: "viewer" }]);
      const client = await stack.signedIn(bob, HOME);
      const served = upstream.requests.length;

      await test.step("a viewer cannot write, whatever method it claims", async () => {
        const claims = { "x-forwarded-method": "GET", "x-original-method": "GET" };
        const reply = await client.send("POST", stack.url(HOME, "/"), claims);
        expect([reply.status, reply.json.code]).toEqual([403, -1503]);
        await expect(client.webSocket(stack.url(HOME, "/live"))).rejects.toThrow("403");
      });

      await test.step("the rule for a host holds in any case", async () => {
        const page = await followRedirects(client, stack.url(ADMIN, "/"));
        expect(page.status).toBe(403);
        expect(page.text).toContain("signed in as bob");
        const host = `ADMIN.example.com:${stack.port}`;
        const token = await stack.doorward.cli(["token", "create", "script", "--user", "bob"]);
        const shouted = await client.get(stack.url(ADMIN, "/"), { host, "x-api-key": token });
        expect(shouted.json.msg).toContain("may not open admin");
      });

      await test.step("a pass is worthless on another host", async () => {
        const cookie = client.jar.header(HOME);
        expect((await client.get(stack.url(DUCK, "/"), { cookie })).status).toBe(401);
      });

      await test.step("a visitor can neither call the check routes nor spoof an address", async () => {
        const ask = (host, path) => {
          const head = [`GET ${path} HTTP/1.1`, `Host: ${host}:${stack.port}`];
          const claims = [`X-Original-URL: ${stack.url(HOME, "/public/x")}`];
          claims.push("X-Original-Method: GET");
          // Envoy trusts a number of hops, whatever their addresses.
          if (front !== "Envoy" || configuration === bare)
            claims.push("X-Forwarded-For: 203.0.113.9");
          return sendRaw(stack.port, [...head, ...claims], UNTRUSTED_ADDRESS);
        };
        expect([403, 404]).toContain(statusOf(await ask(stack.doorHost, "/_door/check/nginx")));
        await ask(UNLISTED, "/");
        const line = await stack.doorward.server.printed(/no app is configured.*\n/, "stderr");
        expect(line).toContain(UNTRUSTED_ADDRESS);
      });

      expect(upstream.requests).toHaveLength(served);
    });
  });
}

for (const { title, ...setup } of externalSetups) {
  test(`${title} lets nobody in while Doorward is down`, async ({ launch, upstream }) => {
    const stack = await launch({ ...setup, apps }, []);
    await stack.doorward.server.stop("SIGKILL");
    const reply = await stack.client().get(stack.url(HOME, "/public/x"));
    expect(reply.status).toBeGreaterThanOrEqual(500);
    expect(upstream.requests).toEqual([]);
  });
}

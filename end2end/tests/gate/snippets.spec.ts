// What a snippet must do beyond the suite of behind-proxies.spec.ts, and what Doorward does for
// a snippet that was copied from an earlier release.
import { alice, bob } from "../../support/accounts";
import { bearer, createToken } from "../../support/api";
import { bare, real, released, tunnelled } from "../../support/proxies/configurations";
import { expect, test } from "../../support/proxies/fixtures";
import { followRedirects, externalSetups, UNLISTED } from "../../support/proxies/stack";
import { sendRaw, statusOf, UNTRUSTED_ADDRESS } from "../../support/proxies/raw-http";
import { hydrated, submitPassword } from "../../support/steps";

const HOME = "app.home";
const apps = { [HOME]: { public: ["/public/*"] } };

const otherGatewaysHeaders = [
  ...["User", "Email", "Groups", "Preferred-Username"].flatMap((claim) => [
    `X-Forwarded-${claim}`,
    `X-Auth-Request-${claim}`,
  ]),
  "X-Remote-User",
  "X-WebAuth-User",
];

/** Each of `names`, with hyphens and with underscores. */
function forge(names: string[]): Record<string, string> {
  const spellings = names.flatMap((name) => [name, name.replaceAll("-", "_")]);
  return Object.fromEntries(spellings.map((name) => [name, "forged"]));
}

const currentSetups = externalSetups.filter((setup) => setup.configuration !== released);

for (const { title, ...setup } of currentSetups) {
  test(`${title} gives the app nothing forged and none of Doorward's secrets`, async ({
    launch,
    upstream,
  }) => {
    const stack = await launch({ ...setup, apps });
    const client = await stack.signedIn(alice, HOME);
    const token = await createToken(stack.doorward);
    const script = stack.client();
    const seen = async (caller, headers) => {
      const reply = await caller.get(stack.url(HOME, "/"), headers);
      expect([reply.status, reply.json.headers?.["remote-user"]]).toEqual([200, "alice"]);
      return reply.json.headers;
    };

    await test.step("a token is removed, and the app's own credential is not", async () => {
      for (const authorization of [`Bearer ${token}`, `bEARER  ${token}`]) {
        const headers = await seen(script, { authorization, "x-api-key": "own_dw_key" });
        expect([headers.authorization, headers["x-api-key"]]).toEqual([undefined, "own_dw_key"]);
      }
      for (const authorization of ["Bearer DW_own", "Basic YTpi"]) {
        const headers = await seen(script, { authorization, "x-api-key": token });
        expect([headers.authorization, headers["x-api-key"]]).toEqual([authorization, undefined]);
      }
      const besideCookie = await seen(client, { ...bearer(token), "x-api-key": token });
      expect(JSON.stringify(besideCookie)).not.toContain(token);
    });

    await test.step("Doorward's cookies are removed, wherever they stand", async () => {
      const pass = client.jar.header(HOME);
      for (const [cookie, left] of [
        [pass, undefined],
        [`${pass}; a=1`, "a=1"],
        [`doorward=x; a=1; ${pass}; b=2; __Host-doorward_step=x`, "a=1; b=2"],
        [`my_doorward=1; ${pass}; doorwards=doorward=2`, "my_doorward=1; doorwards=doorward=2"],
      ]) {
        expect((await seen(client, { cookie })).cookie, cookie).toBe(left);
      }
      const cookie = `${"doorward_step=x; a=1; ".repeat(4)}${pass}`;
      expect((await seen(client, { cookie })).cookie ?? "").not.toContain("doorward");
    });

    await test.step("no forged header reaches the app", async () => {
      const forged = {
        ...forge([
          ...otherGatewaysHeaders,
          "X-Original-URL",
          "X-Rewrite-URL",
          "Proxy",
          "Forwarded",
        ]),
        ...forge(["X-Forwarded-Host"]),
        X_Forwarded_For: "forged",
        X_Real_IP: "forged",
      };
      const headers = await seen(client, forged);
      expect(JSON.stringify(headers)).not.toContain("forged");
      expect(headers["x-forwarded-host"]).toBe(`${HOME}:${stack.port}`);

      const head = ["GET /public/x HTTP/1.1", `Host: ${HOME}`];
      const address = await sendRaw(stack.port, [...head, "X-Real-IP: forged"], UNTRUSTED_ADDRESS);
      expect(statusOf(address)).toBe(200);
      for (const name of ["X-Forwarded_User", "X.WebAuth.User", "X.Original.URL"]) {
        expect([200, 403]).toContain(
          statusOf(await sendRaw(stack.port, [...head, `${name}: forged`])),
        );
      }
      expect(JSON.stringify(upstream.requests)).not.toContain("forged");
    });

    await test.step("no upgrade to HTTP/2 reaches the app", async () => {
      for (const upgrade of ["h2c", "other, H2C"]) {
        const headers = { connection: "Upgrade", upgrade };
        await script.get(stack.url(HOME, "/public/x"), headers);
        expect(upstream.requests.at(-1).headers.upgrade, upgrade).toBeUndefined();
      }
    });

    // Traefik can only overwrite a header.
    if (setup.front === "Traefik") return;
    await test.step("a cache in front must ask again, unless the app says otherwise", async () => {
      const page = await client.visit(stack.url(HOME, "/"));
      expect(page.headers["cache-control"]).toContain("no-cache");
      upstream.routes["/logo"] = (_, response) =>
        response.setHeader("cache-control", "max-age=60").end();
      const logo = await client.get(stack.url(HOME, "/logo"));
      expect(logo.headers["cache-control"]).toBe("max-age=60");
    });
  });
}

for (const { title, ...setup } of externalSetups.filter((setup) => setup.configuration === real)) {
  test(`${title} lets the check see that a preflight is not bare`, async ({ launch }) => {
    const stack = await launch({ ...setup, apps: { [HOME]: { preflight: true } } }, []);
    const asks = { origin: "http://other.home", "access-control-request-method": "PUT" };
    const status = async (headers, body?) =>
      (await stack.client(asks).send("OPTIONS", stack.url(HOME, "/"), headers, body)).status;
    const length = { "content-length": "3" };
    expect(await status({})).toBe(200);
    expect(await status({ "x-http-method-override": "GET" })).toBe(401);
    expect(await status({ ...length, "content-type": "text/plain" }, "a=1")).toBe(401);
    // Traefik cannot repeat a header under another name.
    if (setup.front !== "Traefik") expect(await status(length, "a=1")).toBe(401);
  });

  test(`${title} brings a 6,000-byte link through sign-in`, async ({ launch, page }) => {
    const stack = await launch({ ...setup, apps });
    // Each of these characters is escaped to three in the sign-in page's address.
    const link = stack.url(HOME, `/search?q=${"/:&=".repeat(1500)}`);
    await page.goto(link);
    await hydrated(page);
    await submitPassword(page, alice);
    await expect(page.getByText("Hello, alice")).toBeVisible();
    await expect(page).toHaveURL(link);
  });

  test(`${title} works behind a tunnel that ends TLS`, async ({ launch }) => {
    const stack = await launch({ ...setup, configuration: tunnelled, apps, scheme: "https" });
    const tunnel = { "x-forwarded-proto": "https", "x-forwarded-for": "203.0.113.9" };
    const client = stack.client(tunnel);
    expect((await client.signIn(alice)).status).toBe(200);
    expect((await followRedirects(client, stack.url(HOME, "/"))).text).toContain("Hello, alice");
    const { headers } = (await client.get(stack.url(HOME, "/"))).json;
    expect(headers["x-forwarded-proto"]).toBe("https");
    expect(headers.cookie).toBeUndefined();

    await client.get(stack.url(UNLISTED, "/"));
    const line = await stack.doorward.server.printed(/no app is configured.*\n/, "stderr");
    expect(line).toContain("203.0.113.9");
  });
}

test.describe("nginx in a real configuration", () => {
  const options = { front: "nginx", configuration: real, apps } as const;

  test("no cache gives one person's page to another", async ({ launch }) => {
    const stack = await launch(options, [alice, bob]);
    const url = stack.url(HOME, "/public/cached/page");
    for (const account of [alice, bob]) {
      const client = await stack.signedIn(account, HOME);
      expect((await client.visit(url)).text).toContain(`Hello, ${account.username}`);
    }
    expect((await stack.client().visit(url)).text).toContain("Hello, undefined");
  });

  test("a refusal that is not Doorward's keeps its status", async ({ launch, upstream }) => {
    const stack = await launch(options);
    const client = await stack.signedIn(alice, HOME);
    for (const caller of [client, stack.client()]) {
      expect((await caller.visit(stack.url(HOME, "/closed/x"))).status).toBe(403);
    }
    for (const status of [401, 403]) {
      upstream.routes["/own"] = (_, response) =>
        response.writeHead(status, { "www-authenticate": "Basic", location: "/login" }).end();
      const reply = await client.visit(stack.url(HOME, "/own"));
      expect(reply.status).toBe(status);
      if (status === 401) expect(reply.headers["www-authenticate"]).toBe("Basic");
    }
  });

  test("only the tunnel may name the scheme", async ({ launch, upstream }) => {
    const stack = await launch(options, []);
    const head = ["GET /public/x HTTP/1.1", `Host: ${HOME}`];
    head.push("X-Forwarded-Proto: https", "X-Forwarded-For: 203.0.113.9");
    expect(statusOf(await sendRaw(stack.port, head, UNTRUSTED_ADDRESS))).toBe(200);
    expect(upstream.requests.at(-1).headers["x-forwarded-proto"]).toBe("http");
  });
});

test.describe("Doorward protects the snippet of 0.1.0", () => {
  const obeyed = ["Cache-Control", "X-Accel-Expires", "Vary"];
  for (const header of obeyed) {
    test(`from an nginx cache that obeys only ${header}`, async ({ launch }) => {
      const ignored = obeyed.filter((other) => other !== header).join(" ");
      const server = `proxy_cache pages; proxy_cache_valid any 10m; proxy_ignore_headers ${ignored};`;
      const configuration = { ...released, nginx: { ...released.nginx, server } };
      const stack = await launch({ front: "nginx", configuration, apps });
      const [script, url] = [stack.client(), stack.url(HOME, "/")];
      const token = bearer(await createToken(stack.doorward));
      for (const [headers, status] of [
        [token, 200],
        [{}, 401],
        [token, 200],
      ] as const) {
        expect((await script.get(url, headers)).status).toBe(status);
      }
    });
  }

  test("from a spelling of an identity header that Caddy misses", async ({ launch, upstream }) => {
    const configuration = { ...bare, snippets: released.snippets };
    const stack = await launch({ front: "Caddy", configuration, apps }, []);
    const reply = await stack.client().get(stack.url(HOME, "/public/x"), { "X.Remote_User": "x" });
    expect([reply.status, reply.json.msg]).toEqual([403, expect.stringContaining("x.remote_user")]);
    expect(upstream.requests).toEqual([]);
  });

  test("from Envoy passing on a token, or another gateway's header", async ({ launch }) => {
    const stack = await launch({ front: "Envoy", configuration: released, apps });
    const token = await createToken(stack.doorward);
    const sent = { ...bearer(token), "x-api-key": "own", ...forge(otherGatewaysHeaders) };
    const { headers } = (await stack.client().get(stack.url(HOME, "/"), sent)).json;
    expect(headers).toMatchObject({ "remote-user": "alice", "x-api-key": "own" });
    expect(JSON.stringify(headers)).not.toMatch(/dw_|forged/);
  });
});

// nginx shows a page by asking twice, which a spent code would not survive.
test("behind nginx, a browser that refuses an app's cookies is told so", async ({ launch }) => {
  const stack = await launch({ front: "nginx", apps });
  const client = await stack.signedIn(alice);
  client.jar.store = () => {};
  const reply = await followRedirects(client, stack.url(HOME, "/"));
  expect(reply.status).toBe(403);
  expect(reply.text).toContain("allow its cookies");
});

test("Caddy signs people in beside a rewrite", async ({ launch, upstream }) => {
  const caddySite = { "\troute {\n": "\trewrite * /app{uri}\n\troute {\n" };
  const stack = await launch({ front: "Caddy", configuration: { ...bare, caddySite }, apps });
  const client = await stack.signedIn(alice, HOME);
  await client.get(stack.url(HOME, "/page"));
  expect(upstream.requests.at(-1)).toMatchObject({
    url: "/app/page",
    headers: { "remote-user": "alice" },
  });
});

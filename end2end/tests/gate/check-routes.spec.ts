// The tests stand in for the proxy, and ask at Doorward's listen address.
import { alice } from "../../support/accounts";
import { Client } from "../../support/client";
import { expect, test } from "../../support/proxies/fixtures";
import { sendRaw, statusOf, UNTRUSTED_ADDRESS } from "../../support/proxies/raw-http";

const apps = { "app.home": { public: ["/open"] } };

/** How each route is told of a request: the rest of its path, and its family of headers. */
const dialects = {
  forward: (path) => ({
    rest: "",
    family: {
      "x-forwarded-method": "GET",
      "x-forwarded-proto": "http",
      "x-forwarded-host": "app.home",
      "x-forwarded-uri": path,
    },
  }),
  nginx: (path) => ({
    rest: "",
    family: { "x-original-method": "GET", "x-original-url": `http://app.home${path}` },
  }),
  envoy: (path) => ({ rest: path, family: { host: "app.home" } }),
};

const direct = (stack) => new Client(`http://127.0.0.1:${stack.doorward.port}`);

for (const [route, describe] of Object.entries(dialects)) {
  const ask = (stack, path, headers = {}) => {
    const { rest, family } = describe(path);
    return direct(stack).get(`/_door/check/${route}${rest}`, { ...headers, ...family });
  };

  test(`/check/${route} keeps its proxy's contract`, async ({ launch }) => {
    const stack = await launch({ apps });
    const cookie = (await stack.signedIn(alice, "app.home")).jar.header("app.home");
    const allowed = await ask(stack, "/private", { cookie });
    expect([allowed.status, allowed.headers["remote-user"]]).toEqual([200, "alice"]);

    expect((await ask(stack, "/open")).headers).toMatchObject({
      "remote-user": "",
      "remote-name": "",
      "remote-email": "",
      "remote-groups": "",
    });

    const page = await ask(stack, "/private", { accept: "text/html" });
    expect(page.status).toBe(route === "nginx" ? 401 : 302);
    expect(page.headers.location).toContain(stack.door("/_door/sign-in?"));
    expect(page.cookies).toHaveLength(1);

    const others = { ...dialects.forward("/open").family, ...dialects.nginx("/open").family };
    const refused = await ask(stack, "/private", others);
    expect(refused.status, "other families").toBe(401);

    for (const verdict of [allowed, page, refused]) {
      expect(verdict.headers["cache-control"]).toBe("no-store");
    }
  });

  test(`/check/${route} answers only a trusted proxy`, async ({ launch }) => {
    const stack = await launch({ apps, env: { DOORWARD_TRUSTED_PROXIES: "127.0.0.1" } }, []);
    const { rest, family } = describe("/open");
    const headers = { host: "127.0.0.1", "x-forwarded-for": "127.0.0.1", ...family };
    const lines = [
      `GET /_door/check/${route}${rest} HTTP/1.1`,
      ...Object.entries(headers).map((header) => header.join(": ")),
    ];
    expect(statusOf(await sendRaw(stack.port, lines))).toBe(200);
    expect(statusOf(await sendRaw(stack.port, lines, UNTRUSTED_ADDRESS))).toBe(403);
  });
}

test("a header that is missing or doubled is named", async ({ launch }) => {
  const client = direct(await launch({ apps }, []));
  for (const [route, name, status] of [
    ["forward", "x-forwarded-uri", 400],
    ["nginx", "x-original-url", 403],
  ] as const) {
    const { family } = dialects[route]("/open");
    for (const value of [undefined, [family[name], family[name]]]) {
      const reply = await client.get(`/_door/check/${route}`, { ...family, [name]: value });
      expect([reply.status, reply.json.msg]).toEqual([status, expect.stringContaining(name)]);
    }
  }
});

test("Host may name Doorward in any way, but not another app", async ({ launch }) => {
  const others = { "other.home": {}, "door.localhost": { name: "own" }, localhost: {} };
  const client = direct(await launch({ apps: { ...apps, ...others } }, []));
  const ask = (host) =>
    client.get("/_door/check/forward", { ...dialects.forward("/open").family, host });
  for (const host of ["APP.home:8443", "doorward:7370", "door.localhost", "localhost:7370"]) {
    expect((await ask(host)).status, host).toBe(200);
  }
  for (const host of ["other.home", "OTHER.home.:7370"]) {
    const { status, json } = await ask(host);
    expect([status, json.msg], host).toEqual([403, expect.stringContaining("X-Forwarded-Host")]);
  }
});

test("credentials come back only to a proxy that asks, and only the app's", async ({ launch }) => {
  const client = direct(await launch({ apps }, []));
  const own = { cookie: "theme=dark", authorization: "Basic YTpi", "x-api-key": "key" };
  const sent = { ...dialects.forward("/open").family, ...own, cookie: "doorward=1; theme=dark" };
  expect((await client.get("/_door/check/forward?sanitize", sent)).headers).toMatchObject(own);
  const { headers } = await client.get("/_door/check/forward", sent);
  expect(Object.keys(own).filter((name) => name in headers)).toEqual([]);
});

test("the client is the rightmost untrusted hop, in every form", async ({ launch, upstream }) => {
  const stack = await launch({ apps, env: { DOORWARD_TRUSTED_PROXIES: "127.0.0.1" } }, []);
  const clientOf = async (header, from?) => {
    const answer = await sendRaw(
      stack.port,
      ["GET /open HTTP/1.1", "Host: app.home", header],
      from,
    );
    expect(statusOf(answer)).toBe(200);
    return upstream.requests.at(-1).headers["x-real-ip"];
  };
  for (const [header, client] of Object.entries({
    "X-Forwarded-For: 10.0.0.1, 203.0.113.9": "203.0.113.9",
    "X-Forwarded-For: 10.0.0.1\r\nX-Forwarded-For: 203.0.113.9, 127.0.0.1": "203.0.113.9",
    "X-Forwarded-For: 203.0.113.9:51234": "203.0.113.9",
    "X-Forwarded-For: ::ffff:203.0.113.9": "203.0.113.9",
    'Forwarded: for=10.0.0.1, For="[2001:db8::9]:4711";proto=http': "2001:db8::9",
    "X-Real-IP: 203.0.113.9": "203.0.113.9",
  })) {
    expect(await clientOf(header), header).toBe(client);
    expect(await clientOf(header, UNTRUSTED_ADDRESS), header).toBe(UNTRUSTED_ADDRESS);
  }

  // Many apps believe the leftmost hop, so the client's own claim must not be passed on.
  await clientOf("X-Forwarded-For: 10.0.0.1, 203.0.113.9");
  expect(upstream.requests.at(-1).headers["x-forwarded-for"]).toBe("203.0.113.9, 127.0.0.1");

  await stack.doorward.restart({ DOORWARD_CLIENT_ADDRESS_HEADER: "CF-Connecting-IP" });
  const both = "X-Forwarded-For: 10.0.0.1\r\nCF-Connecting-IP: 203.0.113.9";
  expect(await clientOf(both)).toBe("203.0.113.9");
});

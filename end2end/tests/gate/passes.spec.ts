import { alice } from "../../support/accounts";
import { expect, test } from "../../support/proxies/fixtures";
import { followRedirects } from "../../support/proxies/stack";

const apps = { "app.home": {}, "other.home": {} };

/** Goes through the exchange as far as the callback's URL, and leaves its code unspent. */
async function callbackFor(client, url) {
  const signIn = (await client.visit(url)).headers.location;
  const callback = (await client.visit(signIn)).headers.location;
  expect(callback).toContain("/_door/callback?code=");
  return callback;
}

test("a pass is host-only, and opens neither Doorward nor another app", async ({ launch }) => {
  const stack = await launch({ apps });
  const client = await stack.signedIn(alice);
  const reply = await client.visit(await callbackFor(client, stack.url("app.home", "/")));
  const { value: pass, attributes } = reply.cookie("doorward_pass");
  expect(attributes).toMatchObject({ httponly: "", path: "/", samesite: "Lax" });
  expect(attributes).not.toHaveProperty("domain");

  const withCookie = (url, value) =>
    stack.client().get(url, { cookie: `doorward=${value}; doorward_pass=${value}` });
  expect((await withCookie(stack.url("app.home", "/"), pass)).status).toBe(200);
  expect((await withCookie(stack.url("other.home", "/"), pass)).status).toBe(401);
  const account = await client.visit("/_door/account", { cookie: `doorward=${pass}` });
  expect(account.headers.location).toContain("/_door/sign-in");

  const session = client.cookies.get("doorward");
  expect((await withCookie(stack.url("app.home", "/"), session)).status).toBe(401);
});

test("an app's host has none of Doorward's pages or functions", async ({ launch, upstream }) => {
  const stack = await launch({ apps });
  const client = await stack.signedIn(alice, "app.home");
  for (const path of ["/_door/account", "/_door/sign-in", "/_door/fn/sign-in"]) {
    expect([404, 421], path).toContain((await client.visit(stack.url("app.home", path))).status);
  }
  expect(upstream.requests.map(({ url }) => url)).toEqual(["/"]);
});

test("a code works once", async ({ launch }) => {
  const stack = await launch({ apps });
  const client = await stack.signedIn(alice);
  const callback = await callbackFor(client, stack.url("app.home", "/"));
  const cookie = client.jar.header("app.home");
  const replies = await Promise.all([1, 2, 3, 4].map(() => client.visit(callback, { cookie })));
  expect(replies.filter((reply) => reply.cookie("doorward_pass"))).toHaveLength(1);
});

test("a code is worthless in another browser, and on another host", async ({ launch }) => {
  const stack = await launch({ apps });
  const client = await stack.signedIn(alice);
  const url = stack.url("app.home", "/");

  const stranger = stack.client();
  await stranger.visit(url);
  await followRedirects(stranger, await callbackFor(client, url));
  expect((await stranger.get(url)).status).toBe(401);

  const elsewhere = (await callbackFor(client, url)).replace("app.home", "other.home");
  const reply = await client.visit(elsewhere, { cookie: client.jar.header("app.home") });
  expect(reply.cookie("doorward_pass")).toBeUndefined();
});

test("no code is sent to a host that is no app", async ({ launch }) => {
  const stack = await launch({ apps });
  const client = await stack.signedIn(alice);
  const signIn = new URL((await client.visit(stack.url("app.home", "/"))).headers.location);
  for (const next of [
    stack.url("unlisted.home", "/"),
    stack.url("app.home.unlisted.home", "/"),
    stack.url("app.home@unlisted.home", "/"),
    `http://app.home:${stack.port + 1}/`,
  ]) {
    signIn.searchParams.set("next", next);
    const { location } = (await client.visit(signIn.href)).headers;
    expect(new URL(location, signIn).origin, next).toBe(stack.door());
  }
});

test("two tabs that finish in reverse order each reach their own URL", async ({ launch }) => {
  const stack = await launch({ apps });
  const client = await stack.signedIn(alice);
  const first = await callbackFor(client, stack.url("app.home", "/first"));
  const second = await callbackFor(client, stack.url("app.home", "/second"));
  expect((await client.visit(second)).headers.location).toBe(stack.url("app.home", "/second"));
  expect((await client.visit(first)).headers.location).toBe(stack.url("app.home", "/first"));
});

test("a pass outlives a restart, and not its session", async ({ launch }) => {
  const stack = await launch({ apps });
  const client = await stack.signedIn(alice, "app.home", "other.home");
  const statuses = () =>
    Promise.all(Object.keys(apps).map(async (host) => (await client.get(stack.url(host))).status));
  await stack.doorward.restart();
  expect(await statuses()).toEqual([200, 200]);
  await client.call("sign-out");
  expect(await statuses()).toEqual([401, 401]);
});

// nginx shows a page by asking twice, which a spent code would not survive.
for (const front of ["built-in", "nginx"] as const) {
  test(`a browser that refuses an app's cookies is told so (${front})`, async ({ launch }) => {
    const stack = await launch({ front, apps });
    const client = await stack.signedIn(alice);
    client.jar.store = () => {};
    const reply = await followRedirects(client, stack.url("app.home", "/"));
    expect(reply.status).toBe(403);
    expect(reply.text).toContain("allow its cookies");
  });
}

test("a browser that refuses Doorward's cookies is told so", async ({ launch }) => {
  const stack = await launch({ apps });
  const client = stack.client();
  client.jar.store = () => {};
  const { username, password } = alice;
  const next = stack.url("app.home", "/");
  const { headers } = await client.submit(
    "sign-in",
    { username, password, next },
    { referer: stack.door("/_door/sign-in") },
  );
  const reply = await followRedirects(client, new URL(headers.location, stack.door()).href);
  expect(reply.text).toContain("Allow cookies");
});

test("signing out on a host that has no pass leads to the sign-out page", async ({ launch }) => {
  const stack = await launch({ apps });
  const client = await stack.signedIn(alice);
  const form = { origin: stack.url("app.home"), accept: "text/html" };
  const reply = await client.send("POST", stack.url("app.home", "/_door/sign-out"), form);
  expect(reply.status).toBe(303);
  expect(reply.headers.location).toContain(stack.door("/_door/sign-out?"));
});

test("a stale twin of the pass does not hide it", async ({ launch }) => {
  const stack = await launch({ apps });
  const client = await stack.signedIn(alice, "app.home", "other.home");
  const twin = client.jar.of("other.home").get("doorward_pass");
  const cookie = `doorward_pass=${twin}; ${client.jar.header("app.home")}`;
  expect((await client.visit(stack.url("app.home", "/"), { cookie })).status).toBe(200);
});

test("a host with a final dot is sent to the plain one", async ({ launch }) => {
  const stack = await launch({ apps }, []);
  const reply = await stack.client().visit(stack.url("app.home.", "/deep?link"));
  expect([reply.status, reply.headers.location]).toEqual([
    302,
    stack.url("app.home", "/deep?link"),
  ]);
});

import { once } from "node:events";
import { alice, bob } from "../../support/accounts";
import { expect, test } from "../../support/proxies/fixtures";
import { followRedirects } from "../../support/proxies/stack";

test("a wildcard covers any depth, but not the apex, and yields to an exact host", async ({
  launch,
}) => {
  const apps = { "*.lab.test": { name: "lab" }, "vault.lab.test": { users: ["bob"] } };
  const stack = await launch({ apps });
  const client = await stack.signedIn(alice);
  for (const [host, status] of Object.entries({
    "a.lab.test": 200,
    "b.c.lab.test": 200,
    "vault.lab.test": 403,
    "lab.test": 403,
    "xlab.test": 403,
    "a.lab.test.other.test": 403,
  })) {
    expect((await followRedirects(client, stack.url(host, "/"))).status, host).toBe(status);
  }
  const cookie = client.jar.header("a.lab.test");
  expect((await client.get(stack.url("d.lab.test", "/"), { cookie })).status).toBe(401);
});

test("users and groups each admit, and an administrator is no exception", async ({ launch }) => {
  const apps = {
    "group.home": { groups: ["ops"] },
    "user.home": { users: ["BOB"] },
    "either.home": { users: ["bob"], groups: ["family"] },
    "anyone.home": {},
  };
  const stack = await launch({ apps }, [alice, bob]);
  const statuses = async (account) => {
    const client = await stack.signedIn(account);
    const replies = Object.keys(apps).map((host) => followRedirects(client, stack.url(host, "/")));
    return (await Promise.all(replies)).map(({ status }) => status);
  };
  expect(await statuses(alice)).toEqual([200, 403, 200, 200]);
  expect(await statuses(bob)).toEqual([403, 200, 200, 200]);
});

test("a public path names a caller who may open the app, and no other", async ({ launch }) => {
  const apps = { "app.home": { users: ["alice"], public: ["/status"] } };
  const stack = await launch({ apps }, [alice, bob]);
  const seenAs = async (account) => {
    const client = await stack.signedIn(account, "app.home");
    return (await client.get(stack.url("app.home", "/status"))).json.headers["remote-user"];
  };
  expect([await seenAs(alice), await seenAs(bob)]).toEqual(["alice", undefined]);
});

test("SIGHUP takes new rules and drops no connection", async ({ launch }) => {
  const stack = await launch({ apps: { "kept.home": {}, "old.home": {} } });
  const client = await stack.signedIn(alice, "kept.home", "old.home");
  const socket = await client.webSocket(stack.url("kept.home", "/live"));

  await stack.reload({ "kept.home": {}, "new.home": {} });
  expect((await followRedirects(client, stack.url("new.home", "/"))).status).toBe(200);
  expect((await client.get(stack.url("old.home", "/"))).status).toBe(403);
  socket.send("still here");
  expect(String((await once(socket, "message"))[0])).toBe("still here");
});

test("a bad file keeps the old rules, and the log names the error", async ({ launch }) => {
  const stack = await launch({ apps: { "app.home": {} } });
  const client = await stack.signedIn(alice, "app.home");

  await stack.reload({ "new.home": {}, "app.home": { grups: ["ops"] } });
  expect(stack.doorward.log).toContain("the old settings stay");
  expect(stack.doorward.log).toMatch(/doorward\.toml.*\d.*grups/);
  expect((await client.get(stack.url("app.home", "/"))).status).toBe(200);
  expect((await client.get(stack.url("new.home", "/"))).status).toBe(403);
});

test("streams close when their session ends, and no other's do", async ({ launch, upstream }) => {
  const stack = await launch({ apps: { "app.home": {} } });
  const ended = await stack.signedIn(alice, "app.home");
  const other = await stack.signedIn(alice, "app.home");
  const kept = await other.webSocket(stack.url("app.home", "/live"));
  const closed = once(await ended.webSocket(stack.url("app.home", "/live")), "close");
  const events = await ended.stream(stack.url("app.home", "/events"));
  const cut = once(events.resume(), "error");

  await ended.call("sign-out");
  await Promise.all([closed, cut]);
  await expect.poll(() => upstream.subscribers.size).toBe(0);
  kept.send("still here");
  expect(String((await once(kept, "message"))[0])).toBe("still here");
});

for (const [cause, revoke] of Object.entries({
  "the command line ends its session": (stack) =>
    stack.doorward.cli(["user", "reset", "bob", "--factors"]),
  "a reload takes access away": (stack) => stack.reload({ "app.home": { users: ["alice"] } }),
})) {
  test(`a WebSocket closes when ${cause}`, async ({ launch }) => {
    const stack = await launch({ apps: { "app.home": {} } }, [alice, bob]);
    const client = await stack.signedIn(bob, "app.home");
    const closed = once(await client.webSocket(stack.url("app.home", "/live")), "close");
    await revoke(stack);
    await closed;
    await expect(client.webSocket(stack.url("app.home", "/live"))).rejects.toThrow(/40[13]/);
  });
}

test("SIGHUP names a changed setting that needs a restart", async ({ install }) => {
  const doorward = await (await install({ config: 'session_idle = "2d"' })).start();
  doorward.writeFile("doorward.toml", 'session_idle = "1d"');
  doorward.server.signal("SIGHUP");
  const warning = await doorward.server.printed(
    /this has changed, but needs a restart.*\n/,
    "stderr",
  );
  expect(warning).toContain("session_idle");
});

test("a group matches in any case", async ({ launch }) => {
  const stack = await launch({ apps: { "app.home": { groups: ["OPS"] } } });
  const client = await stack.signedIn(alice, "app.home");
  expect((await client.get(stack.url("app.home", "/"))).status).toBe(200);
});

test("a public path that looks like a regular expression gets a warning", async ({ launch }) => {
  const stack = await launch({ apps: { "app.home": { public: ["/api/.*", "/open/*"] } } }, []);
  const warned = (text) => text.match(/\S+(?= looks like a regular expression)/g);
  await expect.poll(() => warned(stack.doorward.log)).toEqual(["/api/.*"]);
  await stack.reload({ "app.home": { public: ["/(css|js)/*"] } });
  expect(warned(stack.doorward.log)).toEqual(["/api/.*", "/(css|js)/*"]);
  expect(warned((await stack.doorward.run(["doctor"])).stdout)).toEqual(["/(css|js)/*"]);
});

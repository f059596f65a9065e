// Rules and sessions that change under a running server. The rules themselves are tested in
// server/tests/it/app_access.rs.
import { once } from "node:events";
import { alice, bob } from "../../support/accounts";
import { expect, test } from "../../support/proxies/fixtures";
import { followRedirects } from "../../support/proxies/stack";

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

/** Waits for `revoke` to close bob's WebSocket. Returns a function that tries to open another. */
async function closeWebSocketBy(launch, revoke) {
  const stack = await launch({ apps: { "app.home": {} } }, [alice, bob]);
  const client = await stack.signedIn(bob, "app.home");
  const connect = () => client.webSocket(stack.url("app.home", "/live"));
  const closed = once(await connect(), "close");
  await revoke(stack);
  await closed;
  return () => connect().then(() => "open", String);
}

test("a WebSocket closes when the command line ends its session", async ({ launch }) => {
  const reconnect = await closeWebSocketBy(launch, (stack) =>
    stack.doorward.cli(["user", "reset", "bob", "--factors"]),
  );
  // A stream asks the database, so it can close before the server's cache has polled.
  await expect.poll(reconnect).toMatch(/response: 40[13]/);
});

test("a WebSocket closes when a reload takes access away", async ({ launch }) => {
  const reconnect = await closeWebSocketBy(launch, (stack) =>
    stack.reload({ "app.home": { users: ["alice"] } }),
  );
  expect(await reconnect()).toMatch(/response: 40[13]/);
});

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

test("a public path that looks like a regular expression gets a warning", async ({ launch }) => {
  const stack = await launch({ apps: { "app.home": { public: ["/api/.*", "/open/*"] } } }, []);
  const warned = (text) => text.match(/\S+(?= looks like a regular expression)/g);
  await expect.poll(() => warned(stack.doorward.log)).toEqual(["/api/.*"]);
  await stack.reload({ "app.home": { public: ["/(css|js)/*"] } });
  expect(warned(stack.doorward.log)).toEqual(["/api/.*", "/(css|js)/*"]);
  expect(warned((await stack.doorward.run(["doctor"])).stdout)).toEqual(["/(css|js)/*"]);
});

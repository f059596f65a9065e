// In this project `doorward` is two replicas behind nginx: see support/operations/replicas.ts.
import { alice, bob, otherPassword } from "../../support/accounts";
import { adminScript, bearer, createToken, post } from "../../support/api";
import { bareTest, expect, test } from "../../support/fixtures";
import { noRateLimits } from "../../support/operations/workload";
import { test as withProviders } from "../../support/federation/fixtures";
import { authorize, startPath } from "../../support/federation/oauth-flow";
import { test as withReceiver } from "../../support/receiver";

const cookieOf = (client) => ({ cookie: client.jar.header("localhost") });
const statuses = (clients) => () =>
  Promise.all(clients.map(async (client) => (await client.get("/")).status));

bareTest("replicas start together on an empty database", async ({ install }) => {
  const doorward = await (await install()).start();
  const links = doorward.nodes.map((node) => node.printed(/(?<=setup\?token=)\S+(?=\s)/));
  const tokens = await Promise.all(links);
  expect(doorward.server.stderr).not.toContain("ERROR");

  // Each printed a link. Tried at once, they make one administrator.
  const setUp = (client, index) =>
    client.call(
      "set-up",
      { token: tokens[index], ...[alice, bob][index] },
      { origin: doorward.url },
    );
  const replies = await Promise.all(doorward.clientsOfNodes().map(setUp));
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 410]);
  expect(JSON.parse(await doorward.cli(["user", "list", "--json"]))).toHaveLength(1);
});

test("nginx takes turns, and killing a replica signs nobody out", async ({ doorward }) => {
  const token = bearer(await createToken(doorward));
  const clients = [await doorward.signedIn(alice), await doorward.signedIn(alice)];
  clients.push(doorward.client(token), doorward.client(token));
  expect(await statuses(clients)()).toEqual([200, 200, 200, 200]);
  for (const node of doorward.clientsOfNodes(token)) {
    expect((await node.get("/_door/metrics")).text).toContain('{decision="allow"} 2\n');
  }

  for (const [index, node] of doorward.nodes.entries()) {
    await node.stop("SIGKILL");
    expect(await statuses(clients)()).toEqual([200, 200, 200, 200]);
    await doorward.startNode(index);
  }
});

test("a revocation reaches both caches, and closes streams on both", async ({ doorward }) => {
  await doorward.addUser(bob);
  const admin = await adminScript(doorward);
  const { id, token } = (await post(admin, "/agent/tokens", { name: "ci" })).json;
  const [leaving, disabled] = [await doorward.signedIn(alice), await doorward.signedIn(bob)];

  for (const [headers, revoke] of [
    [bearer(token), () => admin.send("DELETE", `/_door/api/agent/tokens/${id}`)],
    [cookieOf(leaving), () => leaving.call("sign-out")],
    [cookieOf(disabled), () => doorward.cli(["user", "disable", "bob"])],
  ]) {
    const nodes = doorward.clientsOfNodes(headers);
    expect(await statuses(nodes)()).toEqual([200, 200]);
    const open = (node) => node.webSocket("/live", { origin: doorward.url });
    const sockets = await Promise.all(nodes.map(open));
    await revoke();
    await expect.poll(statuses(nodes)).toEqual([401, 401]);
    await expect.poll(() => sockets.filter((one) => one.readyState !== one.CLOSED)).toEqual([]);
  }
});

test.describe("without the limits per address", () => {
  test.use({ setup: { env: noRateLimits } });

  test("guesses spread over both get five tries in all", async ({ doorward }) => {
    const guess = () => doorward.client().signIn({ ...alice, password: otherPassword });
    const replies = await Promise.all(Array.from({ length: 12 }, guess));
    expect(replies.filter(({ status }) => status !== 429)).toHaveLength(5);
    for (const node of doorward.clientsOfNodes()) {
      expect((await node.signIn(alice, { origin: doorward.url })).status).toBe(429);
    }
  });
});

test("an address has one limit_auth, not one on each", async ({ doorward }) => {
  const attempt = (_, index) => doorward.client().signIn({ ...bob, username: `nobody${index}` });
  const replies = await Promise.all(Array.from({ length: 16 }, attempt));
  expect(replies.map(({ status }) => status)).toContain(429);
});

withProviders("a provider's answer counts once, on the other replica", async ({ doorward }) => {
  const [first, second] = doorward.clientsOfNodes();
  const { headers } = await first.visit(startPath("company"));
  const { pathname, search } = new URL(await authorize(doorward.client(), headers.location));

  await second.visit(pathname + search, cookieOf(first));
  for (const node of doorward.clientsOfNodes(cookieOf(second))) {
    expect((await node.get("/")).json.headers["remote-user"]).toBe("carol@example.com");
  }
  expect((await first.visit(pathname + search)).cookie("doorward")).toBeUndefined();
});

withReceiver("replicas that find a full outbox send each once", async ({ doorward, receiver }) => {
  const admin = await adminScript(doorward);
  await post(admin, "/webhooks", { url: receiver.url, actions: ["token.create"] });
  await doorward.server.stop();
  for (let count = 0; count < 8; count++) await createToken(doorward);

  await doorward.start();
  await expect.poll(() => receiver.deliveries.length).toBeGreaterThanOrEqual(8);
  // Once they have stopped, no second copy can be on its way.
  await doorward.server.stop();
  const ids = receiver.deliveries.map(({ headers }) => headers["webhook-id"]);
  expect([ids.length, new Set(ids).size]).toEqual([8, 8]);
});

// What a failover of PostgreSQL does to its clients: connections go silent, and the last commits
// may be missing from the server that takes over.
import { once } from "node:events";
import net from "node:net";
import { alice } from "../../support/accounts";
import { bearer, createToken } from "../../support/api";
import { bareTest as test, expect } from "../../support/fixtures";
import { noRateLimits } from "../../support/operations/workload";
import { createDatabase } from "../../support/postgres";
import { findOnPath, Program } from "../../support/programs";

const statusOf = (client) => async () => (await client.get("/")).status;

/** A new database behind a relay. Its responses pass, and `join` forwards the requests. */
async function relayedDatabase(join) {
  const database = new URL(await createDatabase());
  const port = Number(database.port);
  const relay = net.createServer((near) => {
    const far = net.connect(port, "127.0.0.1");
    far.on("error", () => {}).pipe(near.on("error", () => {}));
    join(near, far);
  });
  await once(relay.unref().listen(0, "127.0.0.1"), "listening");
  database.port = String(relay.address().port);
  return { database, relay };
}

async function revokeTheToken(doorward) {
  const [{ id }] = JSON.parse(await doorward.cli(["token", "list", "--json"]));
  await doorward.cli(["token", "revoke", id]);
}

test("a query that is never answered is given up", async ({ install }) => {
  let swallowsAnswer = false;
  const { database, relay } = await relayedDatabase((near, far) => {
    near.pipe(far);
    // The poll for revocations is prepared once on each connection, and then called by its name.
    let poll;
    near.on("data", (bytes) => {
      poll ??= /sqlx_s_\d+\0(?=SELECT .* FROM revocations WHERE)/.exec(bytes.toString())?.[0];
      if (!swallowsAnswer || !poll || !bytes.includes(poll)) return;
      swallowsAnswer = false;
      far.unpipe(near);
    });
  });

  const doorward = await install({ env: { DOORWARD_DATABASE_URL: database.href } });
  await doorward.addUser(alice);
  const client = doorward.client(bearer(await createToken(doorward)));
  await doorward.start();
  expect(await statusOf(client)()).toBe(200);

  swallowsAnswer = true;
  await expect.poll(() => swallowsAnswer).toBe(false);
  await revokeTheToken(doorward);
  await expect.poll(statusOf(client), { timeout: 25_000 }).toBe(401);
  relay.close();
});

test("a write that is never answered does not hold up the later ones", async ({ install }) => {
  let losesWriter = false;
  const { database, relay } = await relayedDatabase((near, far) => {
    near.on("data", (bytes) => {
      if (!losesWriter || !bytes.includes("pg_advisory_xact_lock")) return far.write(bytes);
      losesWriter = false;
    });
  });

  const env = { ...noRateLimits, DOORWARD_DATABASE_URL: database.href };
  const doorward = await install({ env });
  await doorward.addUser(alice);
  await doorward.start();
  await doorward.signedIn(alice);

  losesWriter = true;
  const stuck = doorward.client().signIn(alice);
  stuck.catch(() => {});
  await expect.poll(() => losesWriter).toBe(false);
  const signIn = async () => (await doorward.client().signIn(alice)).status;
  await expect.poll(signIn, { timeout: 40_000 }).toBe(200);
  relay.close();
});

test("revocations still arrive after the database has lost its last commits", async ({
  install,
}) => {
  const database = await createDatabase();
  const doorward = await install({ env: { DOORWARD_DATABASE_URL: database } });
  await doorward.addUser(alice);
  await doorward.start();
  const cachedToken = async () => {
    const client = doorward.client(bearer(await createToken(doorward)));
    expect(await statusOf(client)()).toBe(200);
    return client;
  };

  for (let round = 0; round < 2; round++) {
    const client = await cachedToken();
    await revokeTheToken(doorward);
    await expect.poll(statusOf(client), `round ${round}`).toBe(401);
    const forget = ["-X", "-c", "DELETE FROM revocations", database];
    expect((await new Program(findOnPath("psql"), forget).exited).code).toBe(0);
  }
});

// What the process prints when the environment defines the administrator.
import { alice } from "../../support/accounts";
import { bareTest as test, expect } from "../../support/fixtures";

const env = { DOORWARD_ADMIN_USER: alice.username, DOORWARD_ADMIN_PASSWORD: alice.password };

test("needs no setup link, and stays signed in over a restart", async ({ install }) => {
  const doorward = await (await install({ env })).start();
  const client = await doorward.signedIn(alice);
  await doorward.restart();
  expect((await client.get("/")).status).toBe(200);
  expect(doorward.log).not.toContain("/_door/setup");
  expect(doorward.log).not.toContain(alice.password);

  const users = JSON.parse(await doorward.cli(["user", "list", "--json"]));
  expect(users).toMatchObject([{ username: "alice", role: "admin" }]);
});

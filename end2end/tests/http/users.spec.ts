// `doorward user`, beside a running server.
import { bob } from "../../support/accounts";
import { expect, test } from "../../support/fixtures";

test.use({ setup: { env: { DOORWARD_REGISTRATION: "open" } } });

const list = async (doorward, ...args) =>
  JSON.parse(await doorward.cli(["user", ...args, "--json"]));

test("the command line changes, disables, enables and removes", async ({ doorward }) => {
  await doorward.addUser(bob);
  const client = await doorward.signedIn(bob);
  const status = async () => (await client.get("/data")).status;
  const found = () => list(doorward, "list", "--search", "bob");
  await doorward.cli(["user", "update", "bob", "--role", "viewer"]);
  expect(await found()).toMatchObject([{ role: "viewer" }]);
  expect(await status()).toBe(200);

  await doorward.cli(["user", "disable", "bob"]);
  await expect.poll(status).toBe(401);
  await doorward.cli(["user", "enable", "bob"]);
  expect(await found()).toMatchObject([{ status: "active" }]);
  await doorward.cli(["user", "remove", "bob"]);
  expect(await found()).toEqual([]);
});

test("the command line cannot disable or remove the last administrator", async ({ doorward }) => {
  for (const verb of ["disable", "remove"]) {
    expect((await doorward.run(["user", verb, "alice"])).stderr).toContain("last administrator");
  }
});

test("the command line lists pending accounts, and revokes invitations", async ({ doorward }) => {
  const email = "carol@example.com";
  await doorward.client().call("register", { email });
  expect(await list(doorward, "list", "--status", "pending")).toMatchObject([{ email }]);

  const terms = ["--email", "dave@example.com", "--group", "ops"];
  const link = await doorward.cli(["user", "invite", ...terms]);
  expect(await doorward.cli(["user", "invitations"])).toContain("dave@example.com");
  const [invitation] = await list(doorward, "invitations");
  expect(invitation.terms.groups).toEqual(["ops"]);
  await doorward.cli(["user", "uninvite", invitation.id]);
  expect(await list(doorward, "invitations")).toEqual([]);
  expect((await doorward.client().visit(link)).status).toBe(410);
});

// Signing in through a real OpenID Connect provider, the oidc-provider library.
import { alice, bob } from "../../support/accounts";
import { expect } from "../../support/fixtures";
import { test } from "../../support/providers/fixtures";
import { link, signInWith, startOf, travel } from "../../support/providers/trips";
import { enrol } from "../../support/totp";

test.use({ setup: { env: { DOORWARD_LIMIT_AUTH: "off" } } });

/** Who the app is told is there, or the status that keeps them out. */
async function seenAs(client) {
  const reply = await client.get("/data");
  return reply.status === 200 ? reply.json.headers["remote-user"] : reply.status;
}

async function comesInAs(doorward, provider, subject) {
  const client = doorward.client();
  const { status } = await signInWith(client, provider, subject);
  return status < 400 ? seenAs(client) : status;
}

const asked = (url) => Object.fromEntries(new URL(url).searchParams);

test.describe("OpenID Connect", () => {
  test("a verified email in a listed domain gets an account", async ({ doorward, issuer }) => {
    const client = doorward.client();
    const callback = await travel(client, `${startOf("company")}?next=/reports`);
    expect([...new URL(callback).searchParams.keys()].sort()).toEqual(["code", "iss", "state"]);
    expect((await client.visit(callback)).headers.location).toMatch(/\/reports$/);
    expect((await client.get("/data")).json.headers).toMatchObject({
      "remote-user": "carol@example.com",
      "remote-email": "carol@example.com",
      "remote-name": "Carol",
      "remote-groups": "staff",
    });
    expect((await client.send("POST", "/data", { origin: doorward.url })).status).toBe(403);
    // It is her only way in.
    expect((await client.call("unlink-provider", { id: "company" })).status).toBe(409);

    issuer.people.carol = { email: "elsewhere@example.org", email_verified: false };
    expect(await comesInAs(doorward, "company", "carol")).toBe("carol@example.com");
    await doorward.cli(["user", "disable", "carol@example.com"]);
    expect([401, 403]).toContain(await comesInAs(doorward, "company", "carol"));
  });

  test("an email alone lets nobody in", async ({ doorward }) => {
    // Not verified; in another domain; verified, but that of an account which has not linked it.
    for (const subject of ["dave", "erin", "alice"]) {
      expect(await comesInAs(doorward, "company", subject), subject).toBe(403);
    }
    expect(JSON.parse(await doorward.cli(["user", "list", "--json"]))).toHaveLength(1);

    await link(await doorward.signedIn(alice), "company", "dave");
    expect(await comesInAs(doorward, "company", "dave")).toBe("alice");
    await doorward.addUser(bob);
    expect((await link(await doorward.signedIn(bob), "company", "dave")).status).toBe(409);
  });

  test("a verified email displaces a stranger who typed it", async ({ doorward }) => {
    await doorward.restart({ DOORWARD_REGISTRATION: "open" });
    const stranger = doorward.client();
    await stranger.call("register", { email: "carol@example.com" });
    expect(await seenAs(stranger)).toBe(403);
    expect(await comesInAs(doorward, "company")).toBe("carol@example.com");
    expect(await seenAs(stranger)).toBe(401);
  });

  test("a failing userinfo keeps out only the unknown", async ({ doorward, issuer }) => {
    await link(await doorward.signedIn(alice), "company", "alice");
    issuer.userinfoFails = true;
    expect(await comesInAs(doorward, "company", "alice")).toBe("alice");
    await expect.poll(() => doorward.log).toContain("userinfo failed");
    expect(await comesInAs(doorward, "company", "carol")).toBe(403);
  });

  test("keys are fetched again only after a rotation", async ({ doorward, issuer }) => {
    for (const fetches of [1, 1, 2]) {
      if (fetches === 2) issuer.rotateKey();
      expect(await comesInAs(doorward, "company")).toBe("carol@example.com");
      expect(issuer.keyFetches).toBe(fetches);
    }
  });

  test("an answer counts once, for the trip and browser that asked", async ({ doorward }) => {
    const client = doorward.client();
    const trip = () => travel(client, startOf("company"));
    const altered = async (name, value) => {
      const url = new URL(await trip());
      url.searchParams.set(name, value);
      return (await client.visit(url.href)).status;
    };
    expect(await altered("state", "wrong")).toBe(400);
    expect(await altered("iss", "https://other.example")).toBe(502);
    expect(await altered("code", new URL(await trip()).searchParams.get("code"))).toBe(502);
    expect((await client.visit((await trip()).replace("company", "github"))).status).toBe(400);
    const other = doorward.client();
    await other.visit(startOf("company"));
    expect((await other.visit(await trip())).status).toBe(400);
    expect([await seenAs(client), await seenAs(other)]).toEqual([401, 401]);

    const callback = await trip();
    expect((await client.visit(callback)).cookie("doorward")).toBeDefined();
    expect((await client.visit(callback)).status).toBe(400);
  });

  test("a provider does not skip the authenticator app", async ({ doorward }) => {
    const owner = await doorward.signedIn(alice);
    await link(owner, "company", "alice");
    const { app } = await enrol(owner);
    const client = doorward.client();
    await signInWith(client, "company", "alice");
    expect(await seenAs(client)).toBe(401);
    await client.call("verify-code", { code: app.code() });
    expect(await seenAs(client)).toBe("alice");
  });

  test("confirming through it means signing in there again", async ({ doorward }) => {
    const client = await doorward.signedIn(alice);
    await link(client, "company", "alice");
    const { text } = await client.visit("/_door/account");
    const confirm = /href="(\/_door\/provider\/company\/[^"]+)"/.exec(text)[1];
    const { headers } = await client.visit(confirm.replaceAll("&amp;", "&"));
    expect(asked(headers.location)).toMatchObject({ prompt: "login", max_age: "0" });
    // The issuer still knows this browser, and would answer without asking if it were let.
    const next = (await client.visit(headers.location)).headers.location;
    expect(next).toContain("/interaction/");
    const callback = await travel(client, new URL(next, headers.location).href, "alice");
    expect((await client.visit(callback)).headers.location).toContain("done=confirmed");
  });

  test("one that is down holds up nothing else", async ({ doorward, issuer }) => {
    issuer.hangs = true;
    await doorward.restart();
    const waiting = doorward.client().visit(startOf("company"));
    expect((await doorward.client().visit("/_door/sign-in")).text).toContain("with Company");
    expect(await seenAs(await doorward.signedIn(alice))).toBe("alice");
    expect(await comesInAs(doorward, "github")).toBe("carol@example.com");

    await issuer.stop();
    const { status, text } = await waiting;
    expect([status, text]).toEqual([502, expect.stringContaining("Company is not answering")]);
    issuer.hangs = false;
    await issuer.listen();
    await link(await doorward.signedIn(alice), "company", "alice");
    expect(await comesInAs(doorward, "company", "alice")).toBe("alice");
  });
});

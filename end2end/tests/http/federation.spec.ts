// Signing in through a real OpenID Connect provider, the oidc-provider library.
import { alice, bob } from "../../support/accounts";
import { expect } from "../../support/fixtures";
import { test } from "../../support/federation/fixtures";
import {
  linkProvider,
  signInWith,
  startPath,
  authorize,
} from "../../support/federation/oauth-flow";
import { enrol } from "../../support/totp";

test.use({ setup: { env: { DOORWARD_LIMIT_AUTH: "off" } } });

/** The `Remote-User` that the app receives, or the status of the refusal. */
async function remoteUser(client) {
  const reply = await client.get("/data");
  return reply.status === 200 ? reply.json.headers["remote-user"] : reply.status;
}

async function remoteUserAfterSignIn(doorward, provider, subject) {
  const client = doorward.client();
  const { status } = await signInWith(client, provider, subject);
  return status < 400 ? remoteUser(client) : status;
}

const queryOf = (url) => Object.fromEntries(new URL(url).searchParams);

test.describe("OpenID Connect", () => {
  test("a verified email in a listed domain gets an account", async ({ doorward, issuer }) => {
    const client = doorward.client();
    const callback = await authorize(client, `${startPath("company")}?next=/reports`);
    expect([...new URL(callback).searchParams.keys()].sort()).toEqual(["code", "iss", "state"]);
    expect((await client.visit(callback)).headers.location).toMatch(/\/reports$/);
    expect((await client.get("/data")).json.headers).toMatchObject({
      "remote-user": "carol@example.com",
      "remote-email": "carol@example.com",
      "remote-name": "Carol",
      "remote-groups": "staff",
    });
    expect((await client.send("POST", "/data", { origin: doorward.url })).status).toBe(403);
    // It is her only sign-in method.
    expect((await client.call("unlink-provider", { id: "company" })).status).toBe(409);

    issuer.people.carol = { email: "elsewhere@example.org", email_verified: false };
    expect(await remoteUserAfterSignIn(doorward, "company", "carol")).toBe("carol@example.com");
    await doorward.cli(["user", "disable", "carol@example.com"]);
    expect([401, 403]).toContain(await remoteUserAfterSignIn(doorward, "company", "carol"));
  });

  test("an email alone lets nobody in", async ({ doorward }) => {
    // Not verified; in another domain; verified, but that of an account which has not linked it.
    for (const subject of ["dave", "erin", "alice"]) {
      expect(await remoteUserAfterSignIn(doorward, "company", subject), subject).toBe(403);
    }
    expect(JSON.parse(await doorward.cli(["user", "list", "--json"]))).toHaveLength(1);

    await linkProvider(await doorward.signedIn(alice), "company", "dave");
    expect(await remoteUserAfterSignIn(doorward, "company", "dave")).toBe("alice");
    await doorward.addUser(bob);
    expect((await linkProvider(await doorward.signedIn(bob), "company", "dave")).status).toBe(409);
  });

  test("a verified email replaces a pending account that claimed it", async ({ doorward }) => {
    await doorward.restart({ DOORWARD_REGISTRATION: "open" });
    const stranger = doorward.client();
    await stranger.call("register", { email: "carol@example.com" });
    expect(await remoteUser(stranger)).toBe(403);
    expect(await remoteUserAfterSignIn(doorward, "company")).toBe("carol@example.com");
    expect(await remoteUser(stranger)).toBe(401);
  });

  test("a failing userinfo refuses only people who are not linked", async ({
    doorward,
    issuer,
  }) => {
    await linkProvider(await doorward.signedIn(alice), "company", "alice");
    issuer.userinfoFails = true;
    expect(await remoteUserAfterSignIn(doorward, "company", "alice")).toBe("alice");
    await expect.poll(() => doorward.log).toContain("userinfo failed");
    expect(await remoteUserAfterSignIn(doorward, "company", "carol")).toBe(403);
  });

  test("keys are fetched again only after a rotation", async ({ doorward, issuer }) => {
    for (const fetches of [1, 1, 2]) {
      if (fetches === 2) issuer.rotateKey();
      expect(await remoteUserAfterSignIn(doorward, "company")).toBe("carol@example.com");
      expect(issuer.keyFetches).toBe(fetches);
    }
  });

  test("a callback works once, for the flow and browser that began it", async ({ doorward }) => {
    const client = doorward.client();
    const newCallback = () => authorize(client, startPath("company"));
    const altered = async (name, value) => {
      const url = new URL(await newCallback());
      url.searchParams.set(name, value);
      return (await client.visit(url.href)).status;
    };
    expect(await altered("state", "wrong")).toBe(400);
    expect(await altered("iss", "https://other.example")).toBe(502);
    expect(await altered("code", new URL(await newCallback()).searchParams.get("code"))).toBe(502);
    expect((await client.visit((await newCallback()).replace("company", "github"))).status).toBe(
      400,
    );
    const other = doorward.client();
    await other.visit(startPath("company"));
    expect((await other.visit(await newCallback())).status).toBe(400);
    expect([await remoteUser(client), await remoteUser(other)]).toEqual([401, 401]);

    const callback = await newCallback();
    expect((await client.visit(callback)).cookie("doorward")).toBeDefined();
    expect((await client.visit(callback)).status).toBe(400);
  });

  test("a provider does not skip the authenticator app", async ({ doorward }) => {
    const owner = await doorward.signedIn(alice);
    await linkProvider(owner, "company", "alice");
    const { app } = await enrol(owner);
    const client = doorward.client();
    await signInWith(client, "company", "alice");
    expect(await remoteUser(client)).toBe(401);
    await client.call("verify-code", { code: app.code() });
    expect(await remoteUser(client)).toBe("alice");
  });

  test("reauthentication asks for a new sign-in at the provider", async ({ doorward }) => {
    const client = await doorward.signedIn(alice);
    await linkProvider(client, "company", "alice");
    const { text } = await client.visit("/_door/account");
    const confirm = /href="(\/_door\/provider\/company\/[^"]+)"/.exec(text)[1];
    const { headers } = await client.visit(confirm.replaceAll("&amp;", "&"));
    expect(queryOf(headers.location)).toMatchObject({ prompt: "login", max_age: "0" });
    // The issuer still has a session for this browser, so only `prompt=login` makes it ask.
    const next = (await client.visit(headers.location)).headers.location;
    expect(next).toContain("/interaction/");
    const callback = await authorize(client, new URL(next, headers.location).href, "alice");
    expect((await client.visit(callback)).headers.location).toContain("done=confirmed");
  });

  test("a provider that is down blocks no other sign-in", async ({ doorward, issuer }) => {
    issuer.hangs = true;
    await doorward.restart();
    const waiting = doorward.client().visit(startPath("company"));
    expect((await doorward.client().visit("/_door/sign-in")).text).toContain("with Company");
    expect(await remoteUser(await doorward.signedIn(alice))).toBe("alice");
    expect(await remoteUserAfterSignIn(doorward, "github")).toBe("carol@example.com");

    await issuer.stop();
    const { status, text } = await waiting;
    expect([status, text]).toEqual([502, expect.stringContaining("Company is not answering")]);
    issuer.hangs = false;
    await issuer.listen();
    await linkProvider(await doorward.signedIn(alice), "company", "alice");
    expect(await remoteUserAfterSignIn(doorward, "company", "alice")).toBe("alice");
  });
});

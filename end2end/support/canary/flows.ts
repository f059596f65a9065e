// Every flow that handles a secret. A new feature adds one to `flows`: it plants each secret that
// it sends or is given, records the responses that must not show one, and checks that it worked.
import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, type Page } from "@playwright/test";
import { alice, bob, otherPassword } from "../accounts";
import type { LoginSite } from "../agents/site";
import { bearer, createToken, post } from "../api";
import type { Client } from "../client";
import type { Doorward } from "../doorward";
import type { GitHub } from "../federation/github";
import type { Issuer } from "../federation/issuer";
import type { Receiver } from "../receiver";
import { addPasskey, button, hydrated, openSignedIn, signOut } from "../steps";
import { browserFlows } from "./browsers";
import type { Canary } from "./canary";
import { peopleFlows } from "./people";

export interface FlowContext {
  canary: Canary;
  /** It has no account until the first flow. */
  doorward: Doorward;
  /** Signed in as alice by the first flow. */
  admin: Client;
  /** With a virtual authenticator. */
  page: Page;
  receiver: Receiver;
  issuer: Issuer;
  github: GitHub;
  site: LoginSite;
}

/** The pages that are searched afterwards, below `/_door/`. The API's routes come from OpenAPI. */
export const pages = [
  "",
  "account",
  "passkeys",
  "sessions",
  "tokens",
  "people",
  "audit",
  "webhooks",
  "profiles",
];

function plantCookies(canary: Canary, cookies: Map<string, string>): void {
  for (const name of ["doorward", "doorward_device"]) canary.plant(name, cookies.get(name));
}

/** They run in this order, on one server. */
export const flows: Record<string, (context: FlowContext) => Promise<void>> = {
  async setup({ canary, doorward, admin }) {
    const link = await doorward.setupLink();
    const token = canary.plantFrom("setup link", link, "token");
    const password = canary.plant("first password", alice.password);
    await admin.visit(link);
    const reply = await admin.call(
      "set-up",
      { token, username: "alice", password },
      { referer: link },
    );
    expect(reply.status).toBe(200);
    plantCookies(canary, admin.cookies);
  },

  async passwords({ canary, doorward }) {
    const client = doorward.client();
    const wrong = canary.plant("wrong password", "not what anybody chose at all");
    const misplaced = canary.plant("password typed as a name", "typed-in-the-wrong-field");
    const failed = await client.submit("sign-in", { username: "alice", password: wrong });
    expect(canary.record(failed).status).toBe(401);
    canary.record(await client.signIn({ username: misplaced, password: wrong }));

    const link = await doorward.cli(["user", "add", "bob"]);
    const token = canary.plantFrom("reset link", link, "token");
    const password = canary.plant("reset password", bob.password);
    await client.visit(link);
    expect((await client.call("reset-password", { token, password })).status).toBe(200);
    plantCookies(canary, client.cookies);
    const changed = { password: canary.plant("changed password", otherPassword) };
    expect((await client.call("change-password", changed)).status).toBe(200);
    plantCookies(canary, client.cookies);
    expect(canary.record(await client.call("sign-out")).status).toBe(200);
  },

  async passkeys({ canary, page, doorward }) {
    await openSignedIn(page, alice, "/_door/passkeys");
    await addPasskey(page, "Laptop");
    await signOut(page);
    await hydrated(page);
    await button(page, "Sign in with passkey").click();
    await expect(page).not.toHaveURL(/sign-in/);
    const cookies = await page.context().cookies(doorward.url);
    plantCookies(canary, new Map(cookies.map(({ name, value }) => [name, value])));
  },

  async "a pass for another host"({ canary, doorward, admin }) {
    const app = `http://app.home:${doorward.port}/`;
    const callback = (await admin.visit((await admin.visit(app)).headers.location ?? "")).headers
      .location;
    canary.plantFrom("exchange code", callback, "code");
    canary.plant("pass", (await admin.visit(callback ?? "")).cookie("doorward_pass")?.value);
    expect(canary.record(await admin.get(app)).status).toBe(200);
  },

  async tokens({ canary, doorward, admin }) {
    const fromCli = canary.plant("CLI token", await createToken(doorward, "--role", "admin"));
    const fromPage = (await admin.call("create-token", { name: "page" })).json.reveal.secret;
    const made = (await post(doorward.client(bearer(fromCli)), "/agent/tokens", { name: "api" }))
      .json;
    const script = doorward.client(bearer(canary.plant("API token", made.token)));
    const rotated = canary.plant(
      "rotated token",
      (await post(script, "/agent/token/rotate")).json.token,
    );
    expect(canary.record(await script.get("/_door/api/me")).status).toBe(401);
    for (const headers of [
      bearer(rotated),
      { "x-api-key": canary.plant("page token", fromPage) },
    ]) {
      for (const target of ["/_door/api/me", "/data"]) {
        expect(canary.record(await doorward.client(headers).get(target)).status).toBe(200);
      }
    }
    // A token in the wrong place.
    canary.record(await admin.get(`/_door/api/me?access_token=${fromCli}`));
    canary.record(
      await admin.send("DELETE", `/_door/api/agent/tokens/${fromCli}`, { origin: doorward.url }),
    );
  },

  async "the app's own credentials"({ canary, admin, doorward }) {
    const secret = canary
      .plant("the app's credential", "what the app alone should see")
      .replaceAll(" ", "+");
    const headers = { ...bearer(secret), "x-api-key": secret, "x-vendor-auth": secret };
    expect(
      (
        await admin.send(
          "POST",
          `/data?sig=${secret}`,
          { ...headers, origin: doorward.url },
          secret,
        )
      ).status,
    ).toBe(200);
    const original = {
      "x-original-method": "GET",
      "x-original-url": `${doorward.url}/?sig=${secret}`,
    };
    expect((await admin.get("/_door/check/nginx", original)).status).toBe(200);
    expect((await doorward.client({ cookie: `app=${secret}` }).get("/data")).status).toBe(401);
  },

  async webhooks({ canary, doorward, admin, receiver }) {
    const password = canary.plant("webhook password", "password-of-the-receiver");
    const topic = canary.plant("webhook path", "topic-that-nobody-guesses");
    const url = `http://door:${password}@${receiver.endpoint}/${topic}`;
    const sameOrigin = { origin: doorward.url };
    const { id, secret } = (await post(admin, "/webhooks", { url }, sameOrigin)).json;
    canary.plant("signing secret", secret);
    for (const status of [500, 200]) {
      receiver.status = status;
      const before = receiver.deliveries.length;
      canary.record(await post(admin, `/webhooks/${id}/test`, {}, sameOrigin));
      await expect.poll(() => receiver.deliveries.length).toBeGreaterThan(before);
    }
    canary.responses.push(...receiver.deliveries.map(({ body }) => Buffer.from(body)));
  },

  ...peopleFlows,
  ...browserFlows,

  async "key rotation"({ canary, doorward }) {
    const key = () => readFileSync(path.join(doorward.dataDir, "key"), "utf8").trim();
    canary.plant("old vault key", key());
    canary.responses.push(Buffer.from(await doorward.cli(["key", "rotate"])));
    canary.plant("new vault key", key());
  },
};

// The flows of invitations, second factors and providers.
import { expect } from "@playwright/test";
import { Secret } from "otpauth";
import { post } from "../api";
import { client as registration } from "../federation/issuer";
import { authorize, linkProvider, startPath } from "../federation/oauth-flow";
import { enrol } from "../totp";
import type { FlowContext } from "./flows";

export const peopleFlows: Record<string, (context: FlowContext) => Promise<void>> = {
  async "an invitation and second factors"({ canary, doorward, admin }) {
    const sameOrigin = { origin: doorward.url };
    const unused = (await post(admin, "/invitations", {}, sameOrigin)).json.url;
    canary.plantFrom("open invitation", unused, "token");
    const invitation = await doorward.cli(["user", "invite"]);
    const token = canary.plantFrom("invitation", invitation, "token");
    const [owner, username] = [doorward.client(), "frank@example.com"];
    await owner.visit(invitation);
    const { reveal } = (await owner.call("register", { token, email: username })).json;
    const password = canary.plant("passphrase", reveal.secret);

    const { app, recoveryCodes } = await enrol(owner);
    canary.plant("TOTP key", app.key);
    canary.plant(
      "TOTP key's bytes",
      Buffer.from(Secret.fromBase32(app.key).bytes).toString("base64"),
    );
    for (const code of recoveryCodes) {
      canary.plant("recovery code", code);
      canary.plant("recovery code, as compared", code.replaceAll("-", ""));
    }
    for (const code of [app.code(), recoveryCodes[0] ?? ""]) {
      const client = doorward.client();
      await client.signIn({ username, password });
      canary.plant("second step", client.cookies.get("doorward_step"));
      expect(canary.record(await client.call("verify-code", { code })).status).toBe(200);
    }
    for (const page of ["welcome", "account", "authenticator"]) {
      canary.record(await owner.visit(`/_door/${page}`));
    }
  },

  async providers({ canary, doorward, admin, issuer, github }) {
    canary.plant("client secret", registration.secret);
    canary.plant("GitHub's client secret", github.clientSecret);
    await linkProvider(admin, "github");
    for (const provider of ["company", "github"]) {
      const client = doorward.client();
      const callback = await authorize(client, startPath(provider));
      canary.plantFrom("authorization code", callback, "code");
      canary.plantFrom("state", callback, "state");
      expect((await client.visit(callback)).cookie("doorward")).toBeDefined();
      for (const [name, value] of client.cookies) canary.plant(name, value);
      expect(canary.record(await client.visit(callback)).status).toBe(400);
    }
    const tokens = [...issuer.tokens, ...github.tokens.keys()];
    expect(tokens).toHaveLength(4);
    for (const token of tokens) canary.plant("a provider's token", token);
  },
};

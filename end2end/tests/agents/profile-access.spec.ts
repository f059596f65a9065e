// Who may use a browser profile, and what ends when they no longer may.
import { once } from "node:events";
import { bob } from "../../support/accounts";
import { test } from "../../support/agents/fixtures";
import { LinkHolder, Login } from "../../support/agents/login";
import { bearer, post, refusal } from "../../support/api";
import { expect } from "../../support/fixtures";

test("whoever leaves a profile's group loses its browser", async ({ doorward, agent }) => {
  await agent.ask("POST", "/api/profiles", { id: "shop", groups: ["shoppers"] });
  await doorward.addUser({ ...bob, groups: ["shoppers"] });
  const token = await doorward.cli(["token", "create", "a", "--user", "bob", "--profile", "shop"]);
  const script = doorward.client(bearer(token));
  const { cdpUrl } = (await post(script, "/sessions/start", { profileId: "shop" })).json;
  const closed = once(await script.webSocket(new URL(cdpUrl).pathname), "close");

  await doorward.cli(["user", "update", "bob", "--group", ""]);
  await closed;
  expect(refusal(await script.get("/_door/tabs?userId=shop"))).toEqual([403, -1514]);
  expect((await script.get("/_door/api/sessions")).json.sessions).toEqual([]);
});

test("a take-over needs the profile, and ends with its session", async ({
  doorward,
  agent,
  site,
}) => {
  await agent.ask("POST", "/api/profiles", { id: "shop", groups: ["shoppers"] });
  await doorward.addUser(bob);
  const [login, person] = [await Login.start(agent, site.url), await doorward.signedIn(bob)];
  const takeOver = () => person.call("take-over-login", { id: login.id });
  expect(refusal(await takeOver())).toEqual([403, -1514]);
  expect((await person.visit("/_door/")).text).not.toContain("Take over");

  await agent.ask("PATCH", "/api/users/bob", { groups: ["shoppers"] });
  expect((await takeOver()).status).toBe(200);
  const holder = new LinkHolder(person, login);
  expect((await holder.state()).status).toBe(200);
  await agent.ask("POST", "/api/users/bob/disable");
  await expect.poll(async () => (await holder.state()).status).toBe(401);
  expect(await login.status()).toBe("pending");
});

// An encryptKey that comes too late. One on first use is tested in server/tests/it/encrypt_key.rs.
import { test } from "../../support/agents/fixtures";
import { Login } from "../../support/agents/login";
import { expect } from "../../support/fixtures";

test("a key for a profile that is not encrypted gets a warning", async ({ agent, site }) => {
  const encryptKey = "the key that only the caller knows";
  expect(await agent.start("shop")).not.toHaveProperty("warning");
  const cookies = [site.issueCookie()];
  for (const answer of [
    await agent.start("shop", encryptKey),
    await agent.ask("POST", "/tabs", { userId: "shop", encryptKey }),
    await agent.ask("POST", "/sessions/shop/cookies", { cookies, encryptKey }),
    (await Login.request(agent, site.url, { encryptKey })).json,
  ]) {
    expect(answer.warning).toContain("the encryptKey was not used");
  }
  expect(await agent.start("bank", encryptKey)).not.toHaveProperty("warning");
});

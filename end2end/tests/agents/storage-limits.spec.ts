// A site that stores too much costs the profile no other site's login.
import { alice } from "../../support/accounts";
import { test } from "../../support/agents/fixtures";
import { LinkHolder, Login } from "../../support/agents/login";
import { member } from "../../support/agents/site";
import { siteStorage } from "../../support/agents/storage";
import { expect } from "../../support/fixtures";
import { openSignedIn } from "../../support/steps";

/** Runs in the page: fills its origin's localStorage with 5 MB that do not compress. */
function fill() {
  for (let n = 0; n < 80; n++) {
    localStorage[n] = String.fromCharCode(...crypto.getRandomValues(new Uint8Array(64_000)));
  }
}

test("one site fills 32 MiB of localStorage, and the rest is still saved", async ({
  doorward,
  agent,
  site,
  page,
}) => {
  test.setTimeout(120_000);
  const agentsPage = async () => {
    const tab = await (await agent.connect(await agent.start("shop"))).contexts()[0].newPage();
    await tab.route("**/blank", (route) => route.fulfill({ contentType: "text/html", body: "" }));
    return tab;
  };
  let tab = await agentsPage();
  await tab.goto(`${site.url}/blank`);
  await tab.evaluate(siteStorage, "kept");
  const hogs = Array.from({ length: 7 }, (_, n) => `http://${n}.hog.localhost`);
  for (const origin of hogs) {
    await tab.goto(`${origin}/blank`);
    await tab.evaluate(fill);
  }

  const holder = new LinkHolder(doorward.client(), await Login.start(agent, site.url));
  await holder.redeem();
  await holder.fill("Username", member.username);
  await holder.fill("Password", member.password);
  await holder.post("act", { action: "press", key: "Enter" });
  await expect.poll(async () => (await holder.state()).json.snapshot).toContain("Signed in");
  expect((await holder.post("complete")).status).toBe(200);

  expect(await agent.isSignedIn("shop", site)).toBe(true);
  tab = await agentsPage();
  await tab.goto(`${site.url}/blank`);
  expect(await tab.evaluate(siteStorage, null)).toEqual(["kept", "kept"]);
  await tab.goto(`${hogs[0]}/blank`);
  expect(await tab.evaluate(() => localStorage.length)).toBe(0);
  const { lastDropped } = (await agent.ask("GET", "/api/profiles/shop")).profile;
  expect(lastDropped.origins.sort()).toEqual(hogs);
  await openSignedIn(page, alice, "/_door/profiles/shop");
  await expect(page.getByRole("note")).toContainText(`Site storage of ${hogs[0]}`);
});

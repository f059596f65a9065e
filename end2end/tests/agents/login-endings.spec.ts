// The consent page, more time, completing too early, and each way in which a hand-off ends.
import { once } from "node:events";
import { accessibilityFaults } from "../../support/accessibility";
import { alice, bob } from "../../support/accounts";
import { browserSettings } from "../../support/agents/fixtures";
import { LinkHolder, Login } from "../../support/agents/login";
import { OutboundProxy, proxyLogin } from "../../support/agents/outbound-proxy";
import { credentialsForm, pageOfRows, test } from "../../support/agents/phone";
import { member } from "../../support/agents/site";
import { refusal } from "../../support/api";
import { expect } from "../../support/fixtures";
import { button, hydrated, open, openSignedIn, submitPassword } from "../../support/steps";

async function expectEnding(page, name) {
  await expect(page.getByRole("heading", { name })).toBeVisible();
  await expect(page.getByRole("link", { name: "Open Doorward" })).toHaveAttribute(
    "href",
    "/_door/",
  );
}

test("completing too early is caught", async ({ agent, site, page, phone }) => {
  const logIn = site.routes["/login"];
  let release;
  site.routes["/login"] = (...exchange) => (release = () => logIn(...exchange));
  site.routes["/again"] = pageOfRows("cyan", credentialsForm());
  site.routes["/form"] = pageOfRows("yellow", credentialsForm("/again"));
  const login = await Login.start(agent, `${site.url}/form`);
  await phone.start(login.url);
  async function expectWarning(warning) {
    await button(page, "Complete login").tap();
    await expect(page.getByRole("dialog")).toContainText(warning);
    await expect(button(page, "Complete anyway")).toBeVisible();
    await button(page, "Go back").tap();
  }

  await expectWarning("You have not done anything");
  await phone.type(0, member.username);
  await phone.type(1, member.password);
  await expectWarning("What you typed has not been sent");
  await phone.tap(2);
  await phone.sees("cyan");
  await expectWarning("still asks for a password");
  expect(await login.status()).toBe("pending");

  // One tap is enough, even while the form is on its way.
  await phone.logIn();
  await expect.poll(() => Boolean(release)).toBe(true);
  const reviewing = page.waitForRequest(/review$/);
  await button(page, "Complete login").tap();
  await reviewing;
  release();
  await expectEnding(page, "Login complete");
  expect(await login.tab.snapshot()).toContain("Signed in");
});

test("a form that a script sends is waited for, and the person has the last word", async ({
  agent,
  site,
  page,
  phone,
}) => {
  site.routes["/login"] = () => {};
  site.routes["/form"] = pageOfRows(
    "yellow",
    `${credentialsForm()}<script>onsubmit = (event) => {
      event.preventDefault();
      fetch("/login", { method: "POST" });
      event.target.remove();
    }</script>`,
  );
  const login = await Login.start(agent, `${site.url}/form`);
  await phone.start(login.url);
  await phone.logIn();
  await expect.poll(() => site.requests.map(({ url }) => url)).toContain("/login");
  await button(page, "Complete login").tap();
  await expect(page.getByRole("dialog")).toContainText("The site has not answered yet");
  expect(await accessibilityFaults(page)).toEqual([]);
  await button(page, "Complete anyway").tap();
  expect(await login.status(30)).toBe("completed");
});

test("a client that does not ask for a review still waits for the form", async ({
  doorward,
  agent,
  site,
}) => {
  const logIn = site.routes["/login"];
  site.routes["/login"] = (...exchange) => setTimeout(logIn, 3000, ...exchange);
  const login = await Login.start(agent, site.url);
  const holder = new LinkHolder(doorward.client(), login);
  await holder.redeem();
  await holder.fill("Username", member.username);
  await holder.fill("Password", member.password);
  await holder.post("act", { action: "press", key: "Enter" });
  await expect.poll(() => site.requests.map(({ url }) => url)).toContain("/login");
  expect((await holder.post("complete")).status).toBe(200);
  expect(await login.tab.snapshot()).toContain("Signed in");
});

test.describe("with a limit of 12 minutes", () => {
  test.use({ browserEnv: { DOORWARD_HANDOFF_MAX_TTL: "12m" } });

  test("the view says what to do and why, and offers more time", async ({
    doorward,
    agent,
    site,
    page,
    phone,
  }) => {
    const reason = "To fetch <b>invoices</b>";
    const login = await Login.start(agent, `${site.url}/form`, { ttlSec: 100, reason });
    const expiry = async () =>
      Date.parse((await agent.ask("GET", login.route("status"))).expiresAt);
    const first = await expiry();
    await phone.start(login.url);
    // About what a keyboard leaves.
    await page.setViewportSize({ width: 390, height: 450 });
    for (const words of ["Sign in below", `The agent says: ${reason}`, "Time is running out"]) {
      await expect(page.getByText(words)).toBeInViewport({ ratio: 1 });
    }
    await expect(button(page, "Complete login")).toBeInViewport({ ratio: 1 });
    expect(await accessibilityFaults(page)).toEqual([]);

    await button(page, "More time").tap();
    await expect(page.getByRole("timer")).toHaveText(/^1[01]:\d\d$/);
    await expect(page.getByText("Time is running out")).toBeHidden();
    expect((await expiry()) - first).toBe(600_000);
    const cookie = async () =>
      (await page.context().cookies()).find(({ name }) => name === "doorward_login");
    await expect.poll(async () => 1000 * (await cookie()).expires).toBeGreaterThan(first + 598_000);

    const { csrfToken } = await phone.state();
    const headers = { cookie: `doorward_login=${(await cookie()).value}` };
    const holder = Object.assign(new LinkHolder(doorward.client(), login), { csrfToken });
    expect((await holder.post("extend", {}, headers)).status).toBe(200);
    expect((await expiry()) - first).toBe(620_000);
    expect(refusal(await holder.post("extend", {}, headers))).toEqual([409, -1003]);
    expect((await phone.state()).view.canExtend).toBe(false);
  });
});

test("the consent page names the proxy; with the link or without, it can be declined", async ({
  doorward,
  agent,
  site,
  page,
}) => {
  const proxy = await OutboundProxy.start("socks5", site.port);
  try {
    await doorward.restart(browserSettings(...site.endpoints, proxy.endpoint));
    const profile = { id: "shop", proxy: { server: proxy.url, ...proxyLogin } };
    await agent.ask("POST", "/api/profiles", profile);
    const declined = { status: "canceled", declined: true };

    const login = await Login.start(agent, site.url);
    const stranger = new LinkHolder(doorward.client(), login);
    expect(refusal(await stranger.post("decline", { token: "wrong" }))).toEqual([401, -1502]);
    await open(page, login.url);
    await expect(page.getByRole("definition").filter({ hasText: proxy.url })).toBeVisible();
    await expect(page.getByText("if the site is the agent's own")).toBeVisible();
    expect(await page.content()).not.toContain(proxyLogin.password);
    await button(page, "Decline").tap();
    await expectEnding(page, "This login was declined");
    expect(await agent.ask("GET", login.route("status"))).toMatchObject(declined);

    // A notification has no token.
    const second = await Login.start(agent, site.url);
    await page.goto(second.path);
    await submitPassword(page, alice);
    await expect(button(page, "Take over")).toBeVisible();
    await hydrated(page);
    await expect(page).toHaveURL(second.path);
    await expect(button(page, "Start sign-in")).toBeHidden();
    expect(await accessibilityFaults(page)).toEqual([]);
    await button(page, "Decline").tap();
    expect(await agent.ask("GET", second.route("status?wait=30"))).toMatchObject(declined);
  } finally {
    await proxy.stop();
  }
});

test("a used link, a take-over and a disabled account each end on a page that leads on", async ({
  doorward,
  agent,
  site,
  page,
  phone,
}) => {
  await doorward.addUser({ ...bob, role: "operator" });
  const login = await Login.start(agent, `${site.url}/form`);
  await new LinkHolder(doorward.client(), login).redeem();
  await openSignedIn(page, bob, login.url);
  await button(page, "Start sign-in").tap();
  await expectEnding(page, "This link has already been used");

  async function takeOver() {
    await page.getByRole("link", { name: "Open the request" }).tap();
    await button(page, "Take over").tap();
    await phone.sees("yellow");
  }
  await takeOver();
  await (await doorward.signedIn(alice)).call("take-over-login", { id: login.id });
  await expectEnding(page, "This login was taken over");
  await takeOver();

  const { csrfToken } = await phone.state();
  const { value } = (await page.context().cookies()).find(({ name }) => name === "doorward_login");
  const headers = { cookie: `doorward_login=${value}`, "x-csrf-token": csrfToken };
  const closed = once(await doorward.client().webSocket(`${login.path}/stream`, headers), "close");
  const { users } = await agent.ask("GET", "/api/users");
  const { id } = users.find(({ username }) => username === bob.username);
  await agent.ask("POST", `/api/users/${id}/disable`);
  await closed;
  const act = new LinkHolder(doorward.client(), login).post("act", { action: "back" }, headers);
  expect(refusal(await act)).toEqual([401, -1502]);
  await expectEnding(page, "You no longer have this login");
  expect(await login.status()).toBe("pending");
});

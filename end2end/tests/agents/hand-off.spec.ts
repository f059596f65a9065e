// A person completes a login hand-off on a phone.
import { text } from "node:stream/consumers";
import { accessibilityFaults } from "../../support/accessibility";
import { alice, bob } from "../../support/accounts";
import { LinkHolder, Login } from "../../support/agents/login";
import { credentialsForm, pageOfRows, test } from "../../support/agents/phone";
import { member } from "../../support/agents/site";
import { refusal } from "../../support/api";
import { expect } from "../../support/fixtures";
import {
  button,
  hydrated,
  open,
  openSignedIn,
  pressAndAgree,
  row,
  submitPassword,
} from "../../support/steps";
import { interceptStream } from "../../support/view-stream";

test("a plain form: the agent is signed in, also after a restart", async ({
  doorward,
  agent,
  site,
  page,
  phone,
}) => {
  const reason = "To fetch <b>invoices</b>";
  const login = await Login.start(agent, `${site.url}/form`, { reason });
  const outcome = login.status(50);
  // A chat app fetches the link like this, for its preview.
  const preview = await doorward.client().visit(login.path);
  expect(preview.headers["referrer-policy"]).toBe("no-referrer");
  expect(preview.headers["content-security-policy"]).toContain("frame-ancestors 'none'");
  expect(preview.cookies).toEqual([]);

  await open(page, login.url);
  for (const fact of ["script (alice's token)", site.url, reason]) {
    await expect(page.getByRole("definition").filter({ hasText: fact })).toBeVisible();
  }
  expect(await accessibilityFaults(page)).toEqual([]);
  await button(page, "Start sign-in").tap();
  // The page does not change, so this frame arrives without a repaint.
  await phone.sees("yellow");
  await expect(page).toHaveURL(login.path);
  await expect(phone.origin).toHaveText(site.url);
  await expect(page.getByRole("timer")).toHaveText(/^9:\d\d$/);
  expect(await accessibilityFaults(page)).toEqual([]);

  await phone.logIn();
  await phone.sees("white");
  await phone.complete();
  expect(await accessibilityFaults(page)).toEqual([]);
  expect(await outcome).toBe("completed");
  expect(await login.tab.snapshot()).toContain("Signed in");
  expect((await agent.trail()).filter(({ action }) => action.startsWith("login."))).toMatchObject(
    ["start", "redeem", "complete"].map((step) => ({
      action: `login.${step}`,
      address: "127.0.0.1",
    })),
  );

  await doorward.restart();
  expect(await agent.isSignedIn("shop", site)).toBe(true);
  expect(await login.status()).toBe("completed");
});

test("a second step, with a trip to another app for the code", async ({
  agent,
  site,
  page,
  phone,
}) => {
  site.routes["/form"] = pageOfRows("yellow", credentialsForm("/code"));
  site.routes["/code"] = async (request, response) => {
    const hidden = [...new URLSearchParams(await text(request))].map(
      ([name, value]) => `<input type="hidden" name="${name}" value="${value}">`,
    );
    const form = `<form method="post" action="/login"><input name="code" required pattern="314159">
      <button>Verify</button>${hidden.join("")}</form>`;
    response.setHeader("content-type", "text/html").end(pageOfRows("cyan", form));
  };
  const lines = [];
  await page.routeWebSocket(/stream$/, (line) => lines.push([line, line.connectToServer()]));
  const login = await Login.start(agent, `${site.url}/form`);
  await phone.start(login.url);
  await phone.logIn();
  await phone.sees("cyan");

  // A phone may drop the connection, leave it dead, or discard the page.
  await page.context().setOffline(true);
  for (const end of lines[0]) await end.close();
  await expect(page.getByText("Reconnecting")).toBeVisible();
  await page.context().setOffline(false);
  await expect(page.getByText("Reconnecting")).toBeHidden();
  const before = lines.length;
  await page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
  await expect.poll(() => lines.length).toBeGreaterThan(before);
  await page.reload();
  await phone.sees("cyan");

  await phone.type(0, "314159\n");
  await phone.sees("white");
  await phone.complete();
  expect(await login.tab.snapshot()).toContain("Signed in");
});

test("a stream that comes back before the polling does ends the warning", async ({
  agent,
  site,
  page,
  phone,
}) => {
  const stream = await interceptStream(page);
  const login = await Login.start(agent, `${site.url}/form`);
  await phone.start(login.url);
  await expect.poll(() => stream.lines.length).toBe(1);

  await page.route(/state$/, (route) => route.abort());
  stream.isDown = true;
  for (const end of stream.lines[0]) await end.close();
  await expect(page.getByText("Reconnecting")).toBeVisible();
  stream.isDown = false;
  await expect(page.getByText("Reconnecting")).toBeHidden();
  await phone.logIn();
  await phone.sees("white");
});

test("a login in a popup", async ({ agent, site, phone }) => {
  site.routes["/form"] = pageOfRows(
    "yellow",
    `<button onclick="window.open('${site.otherUrl}/popup', '', 'width=500,height=600')">Go</button>
    <script>onmessage = async ({ data }) => {
      await fetch("/login", { method: "POST", body: data });
      location = "/";
    }</script>`,
  );
  site.routes["/popup"] = pageOfRows(
    "cyan",
    `${credentialsForm()}<script>onsubmit = (event) => {
      event.preventDefault();
      opener.postMessage(String(new URLSearchParams(new FormData(event.target))), "*");
      close();
    }</script>`,
  );
  const allowedDomain = ["site.localhost", "other.localhost"];
  const login = await Login.start(agent, `${site.url}/form`, { allowedDomain });
  await phone.start(login.url);
  const originsOf = await phone.watchOrigins();
  await phone.tap(0);
  await phone.sees("cyan");
  await expect(phone.origin).toHaveText(site.otherUrl);
  await phone.logIn();
  await phone.sees("white");
  await expect(phone.origin).toHaveText(site.url);
  expect(await originsOf("yellow")).toEqual([site.url]);
  expect(await originsOf("cyan")).toEqual([site.otherUrl]);
  await phone.complete();
  expect(await login.tab.snapshot()).toContain("Signed in");
});

test("a login in a cross-origin frame", async ({ agent, site, phone }) => {
  site.routes["/form"] = pageOfRows("yellow", `<iframe src="${site.otherUrl}/frame"></iframe>`);
  const form = credentialsForm(`${site.url}/login`).replace("<form", '<form target="_top"');
  site.routes["/frame"] = pageOfRows("cyan", form);
  const login = await Login.start(agent, `${site.url}/form`);
  await phone.start(login.url);
  await phone.sees("cyan", 0.28);
  await phone.logIn();
  await phone.sees("white");
  await phone.complete();
  expect(await login.tab.snapshot()).toContain("Signed in");
});

test("it works where WebSockets are blocked", async ({ agent, site, page, phone }) => {
  await page.routeWebSocket(/stream$/, (line) => line.close());
  const login = await Login.start(agent, `${site.url}/form`);
  await phone.start(login.url);
  await phone.logIn();
  await phone.sees("white");
  await phone.complete();
  expect(await login.tab.snapshot()).toContain("Signed in");
});

test("the home page takes a login over, or declines it", async ({
  doorward,
  agent,
  site,
  page,
  phone,
}) => {
  const login = await Login.start(agent, `${site.url}/form`, { reason: "For the invoices" });
  const holder = new LinkHolder(doorward.client(), login);
  await holder.redeem();
  await doorward.addUser({ ...bob, role: "viewer" });
  const viewer = await doorward.signedIn(bob);
  expect((await viewer.visit("/_door/")).text).not.toContain("For the invoices");
  expect(refusal(await viewer.call("take-over-login", { id: login.id }))).toEqual([403, -1503]);

  await openSignedIn(page, alice, "/_door/");
  expect(await accessibilityFaults(page)).toEqual([]);
  // Whoever takes over gets a fresh page, not the one that the link's holder left.
  const turnLime = `<script>oninput = ({ target }) => {
    if (target.value === "${member.username}") document.documentElement.style.background = "lime";
  }</script>`;
  site.routes["/form"] = pageOfRows("cyan", credentialsForm() + turnLime);
  await button(row(page, "For the invoices"), "Take over").tap();
  await phone.sees("cyan");
  expect(refusal(await holder.state())).toEqual([401, -1502]);
  await phone.type(0, member.username);
  await phone.sees("lime");
  page.once("dialog", (question) => question.accept());
  await button(page, "Cancel").tap();
  await expect(page.getByRole("heading", { name: "This login was canceled" })).toBeVisible();
  expect(await login.tab.snapshot()).toContain('textbox "Username"');
  expect(await login.tab.snapshot()).not.toContain(member.username);

  const second = await Login.start(agent, `${site.url}/form`);
  await open(page, "/_door/");
  await pressAndAgree(page, row(page, site.url), "Decline");
  expect(await second.status(10)).toBe("canceled");
});

test.describe("with handoff_requires_sign_in", () => {
  test.use({ browserEnv: { DOORWARD_HANDOFF_REQUIRES_SIGN_IN: "true" } });

  test("the link works only after a sign-in", async ({ doorward, agent, site, page, phone }) => {
    const login = await Login.start(agent, `${site.url}/form`);
    for (const client of [doorward.client(), agent.client]) {
      expect((await new LinkHolder(client, login).redeem()).status).toBe(401);
    }
    await open(page, login.url);
    await submitPassword(page, alice);
    await expect(button(page, "Start sign-in")).toBeVisible();
    await hydrated(page);
    await button(page, "Start sign-in").tap();
    await phone.sees("yellow");
    expect((await agent.trail()).at(-1)).toMatchObject({ action: "login.redeem", actor: "alice" });

    await login.end("cancel");
    await expect(page.getByRole("heading", { name: "This login was canceled" })).toBeVisible();
  });
});

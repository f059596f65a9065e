// How a person learns that an agent waits for them: by a push message, or on an open home page.
import { accessibilityFaults } from "../../support/accessibility";
import { alice } from "../../support/accounts";
import { browserSettings } from "../../support/agents/fixtures";
import { Login } from "../../support/agents/login";
import { test as base } from "../../support/agents/phone";
import { PushService } from "../../support/agents/push";
import { expect } from "../../support/fixtures";
import { alert, button, open, openSignedIn, pressAndAgree, row, toast } from "../../support/steps";

const test = base.extend<{ push: PushService }>({
  push: async ({}, use) => {
    const push = await PushService.start();
    await use(push);
    await push.stop();
  },
  setup: async ({ site, push }, use) =>
    use({ env: browserSettings(...site.endpoints, push.endpoint) }),
});

test("a phone that opted in is told who asks, for which site and why", async ({
  page,
  doorward,
  agent,
  site,
  push,
}) => {
  await openSignedIn(page, alice, "/_door/");
  await expect(page.getByRole("link", { name: "Turn on notifications" })).toBeVisible();
  const device = await push.optIn(page);
  await expect(button(page, "Notify this device")).toBeHidden();
  await button(row(page, "This device"), "Send a test").tap();
  await expect(toast(page, "Test sent")).toBeVisible();
  expect(await device.nextNotification()).toMatchObject({
    body: "Notifications work on this device.",
  });
  expect(await accessibilityFaults(page)).toEqual([]);

  // The first attempt fails, so the message that is shown is a retry.
  push.status = 503;
  const reason = 'For the "invoices" <b>🧾</b>';
  const { json: login } = await Login.request(agent, site.url, { reason, ttlSec: 300 });
  expect(login.notified).toBe(true);
  await device.nextMessage();
  push.status = 201;
  const message = await device.nextMessage();
  const [takeOverPage, token] = login.loginUrl.split("#t=");
  expect(message.text).not.toContain(token);
  expect(Number(message.headers.ttl)).toBeLessThan(300);
  expect(await device.show(message)).toEqual({
    title: `Sign in to ${site.url}`,
    body: expect.stringContaining(`(alice's token) asks: ${reason}`),
    opens: takeOverPage,
  });

  await agent.ask("POST", `/sessions/shop/login/${login.loginId}/cancel`);
  await pressAndAgree(page, row(page, "This device"), "Turn off");
  await expect(button(page, "Notify this device")).toBeVisible();
  expect((await Login.request(agent, site.url)).json.notified).toBe(false);
  expect(doorward.log).not.toContain(new URL(device.endpoint).pathname);
});

test("the account page says why a browser cannot be notified", async ({ page, push }) => {
  await push.attach(page);
  await page.addInitScript(() => {
    const { permission = "default", lacksPush, standalone } = JSON.parse(window.name || "{}");
    Object.defineProperty(Notification, "permission", { value: permission });
    Notification.requestPermission = async () => permission;
    if (lacksPush) delete window.PushManager;
    Object.assign(navigator, { standalone });
  });
  await openSignedIn(page, alice, "/_door/account");
  await button(page, "Notify this device").tap();
  await expect(alert(page)).toContainText("were not allowed");

  for (const [browser, words] of [
    [{ permission: "denied" }, "Notifications are blocked"],
    [{ lacksPush: true }, "cannot receive notifications"],
    [{ lacksPush: true, standalone: false }, "Add to Home Screen"],
  ]) {
    await page.evaluate((name) => (window.name = name), JSON.stringify(browser));
    await open(page, "/_door/account");
    await expect(page.getByText(words)).toBeVisible();
    await expect(button(page, "Notify this device")).toBeHidden();
  }
});

test("an open home page shows a new request and drops an ended one", async ({
  page,
  agent,
  site,
}) => {
  await openSignedIn(page, alice, "/_door/");
  let loads = 0;
  page.on("load", () => loads++);
  const first = await Login.start(agent, site.url, { reason: "For the <i>invoices</i>" });
  await expect(row(page, "For the <i>invoices</i>")).toBeVisible();
  await first.end("cancel");
  await expect(page.getByText("Agents waiting")).toBeHidden();

  const second = await Login.start(agent, site.url);
  await expect(row(page, site.url)).toBeVisible();
  expect(loads).toBe(0);
  await pressAndAgree(page, row(page, site.url), "Decline");
  expect(await second.status(10)).toBe("canceled");
});

test("a login can be taken over as soon as it is listed", async ({ doorward, agent, site }) => {
  const person = await doorward.signedIn(alice);
  const starting = Login.start(agent, site.url);
  let id;
  const listed = async () =>
    (id = /name="id" value="([^"]+)"/.exec((await person.get("/_door/pending-logins")).json.html));
  await expect.poll(listed, { intervals: [50], timeout: 30_000 }).toBeTruthy();
  expect((await person.call("take-over-login", { id: id[1] })).status).toBe(200);
  await starting;
});

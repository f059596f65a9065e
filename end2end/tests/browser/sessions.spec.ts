import { alice, bob } from "../../support/accounts";
import { expect, test } from "../../support/fixtures";
import {
  button,
  hydrated,
  openSignedIn,
  pressAndAgree,
  row,
  submitPassword,
} from "../../support/steps";

const FIREFOX = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0";

const device = (address) => ({ "x-forwarded-for": address, "user-agent": FIREFOX });

test("sessions are listed, and ended one by one or all at once", async ({ page, doorward }) => {
  await doorward.addUser(bob);
  const clients = await Promise.all([
    doorward.signedIn(alice, device("10.0.0.1, 203.0.113.1")),
    doorward.signedIn(alice, device("203.0.113.2")),
    doorward.signedIn(bob, device("203.0.113.3")),
  ]);
  const statuses = () => Promise.all(clients.map(async (client) => (await client.get("/")).status));
  await openSignedIn(page, alice, "/_door/sessions");
  await expect(row(page, /./)).toHaveCount(3);
  await expect(row(page, "127.0.0.1")).toContainText(/this device/i);
  await expect(row(page, "203.0.113.1")).toContainText(/Firefox.*(now|ago)/);

  await pressAndAgree(page, row(page, "203.0.113.1"), "End session");
  await expect(row(page, /./)).toHaveCount(2);
  expect(await statuses()).toEqual([401, 200, 200]);

  await hydrated(page);
  await pressAndAgree(page, page, "End all other sessions");
  await expect(row(page, /./)).toHaveText([/this device/i]);
  expect(await statuses()).toEqual([401, 401, 200]);
});

test("one person cannot end another's session", async ({ page, doorward }) => {
  await doorward.addUser(bob);
  const target = await doorward.signedIn(bob, device("203.0.113.1"));
  await openSignedIn(page, bob, "/_door/sessions");
  const id = await row(page, "203.0.113.1").locator("[name=id]").inputValue();

  expect((await (await doorward.signedIn(alice)).call("end-session", { id })).status).toBe(404);
  expect((await target.get("/")).status).toBe(200);
  expect((await (await doorward.signedIn(bob)).call("end-session", { id })).status).toBe(200);
  expect((await target.get("/")).status).toBe(401);
});

test("the confirmation names the device, and an ended session leads to the sign-in", async ({
  page,
  doorward,
}) => {
  const other = await doorward.signedIn(alice, device("203.0.113.1"));
  await openSignedIn(page, alice, "/_door/sessions");
  await row(page, "203.0.113.1").getByRole("button", { name: "End session" }).click();
  await expect(page.getByRole("dialog")).toContainText("End the session of Firefox");

  expect((await other.call("end-other-sessions")).status).toBe(200);
  await button(page.getByRole("dialog"), "End session").click();
  await expect(page).toHaveURL(/\/_door\/sign-in\?next=.*sessions/);
});

test.describe("without JavaScript", () => {
  test.use({ javaScriptEnabled: false });

  test("a session can still be ended", async ({ page, doorward }) => {
    const other = await doorward.signedIn(alice, device("203.0.113.1"));
    await page.goto("/_door/sessions");
    await submitPassword(page, alice);
    await pressAndAgree(page, row(page, "203.0.113.1"), "End session");
    await expect(row(page, /./)).toHaveCount(1);
    expect((await other.get("/")).status).toBe(401);
  });
});

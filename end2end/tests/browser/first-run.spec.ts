import { alice, bob, otherPassword } from "../../support/accounts";
import { accessibilityFaults } from "../../support/accessibility";
import { bareTest as test, expect } from "../../support/fixtures";
import { freePort } from "../../support/ports";
import {
  addPasskey,
  alert,
  button,
  dashboard,
  field,
  hydrated,
  open,
  submitNewPasskey,
  submitPassword,
} from "../../support/steps";

async function createAccount(page, { username, password }) {
  await field(page, "Username").fill(username);
  await field(page, "Password").fill(password);
  await button(page, "Create account").click();
}

async function setPassword(page, password) {
  await field(page, "New password").fill(password);
  await button(page, "Set password").click();
}

test("the printed link leads through a passkey to the demo app", async ({
  page,
  install,
  authenticator,
}) => {
  const demo = `127.0.0.1:${await freePort()}`;
  const doorward = await install({ env: { DOORWARD_UPSTREAM: `http://${demo}` } });
  doorward.spawn(["demo-app", "--listen", demo]);
  await doorward.start();

  await open(page, await doorward.setupLink());
  await createAccount(page, { ...alice, password: "passwordpassword" });
  await expect(alert(page)).toContainText(/common/);
  expect(await accessibilityFaults(page)).toEqual([]);
  await createAccount(page, alice);

  await expect(page).toHaveURL(/\/_door\/welcome/);
  await hydrated(page);
  await expect(page.getByRole("link", { name: "Sign out" })).toHaveAttribute(
    "href",
    "/_door/sign-out",
  );
  expect(await accessibilityFaults(page)).toEqual([]);
  await submitNewPasskey(page, "Phone");

  await expect(page).toHaveURL(`${doorward.url}/`);
  expect(await authenticator.passkeys()).toHaveLength(1);
  await expect(page.getByRole("heading", { level: 1 })).toContainText("alice");
  expect(await accessibilityFaults(page)).toEqual([]);
  const users = JSON.parse(await doorward.cli(["user", "list", "--json"]));
  expect(users).toMatchObject([{ username: "alice", role: "admin" }]);
});

test("the setup link is needed, and works once", async ({ page, context, install }) => {
  const doorward = await (await install()).start();
  const link = await doorward.setupLink();
  const token = new URL(link).searchParams.get("token");
  for (const path of ["/", "/_door/setup", "/_door/setup?token=guess"]) {
    await page.goto(doorward.url + path);
    await expect(button(page, "Create account")).toBeHidden();
    expect(await page.content()).not.toContain(token);
  }

  await open(page, link);
  await page.locator("[name=token]").evaluate((input) => (input.value = "guess"));
  await createAccount(page, bob);
  await expect(alert(page)).toContainText(/link/);

  const late = await context.newPage();
  await open(late, link);
  await open(page, link);
  await createAccount(page, alice);
  await expect(page).toHaveURL(/\/_door\/welcome/);
  await createAccount(late, bob);
  await expect(alert(late)).toContainText(/already set up/);

  await doorward.restart();
  expect((await doorward.server.stop()).stdout).not.toContain("/_door/setup");
  expect(await doorward.cli(["user", "list"])).not.toContain("bob");
});

test.describe("without JavaScript", () => {
  test.use({ javaScriptEnabled: false });

  test("the setup link leads to the app", async ({ page, install }) => {
    const doorward = await (await install()).start();
    await page.goto(await doorward.setupLink());
    await createAccount(page, { ...alice, password: "passwordpassword" });
    await expect(alert(page)).toContainText(/common/);
    await createAccount(page, alice);
    await page.getByRole("link", { name: "Continue" }).click();
    await expect(dashboard(page)).toBeVisible();
  });
});

test("a reset link lets a locked-out owner back in, once", async ({ page, install }) => {
  const doorward = await install({ env: { DOORWARD_LIMIT_AUTH: "off" } });
  await doorward.addUser(alice);
  await doorward.start();
  const earlier = await doorward.signedIn(alice);
  const guess = () => doorward.client().signIn({ ...alice, password: "forgotten" });
  await Promise.all(Array.from({ length: 5 }, guess));

  const link = await doorward.cli(["user", "reset", "alice"]);
  // A chat app previews the link.
  await doorward.client().visit(link);
  await open(page, link);
  expect(await accessibilityFaults(page)).toEqual([]);
  await setPassword(page, otherPassword);
  await page.getByRole("link", { name: "Continue" }).click();
  await expect(dashboard(page)).toBeVisible();

  expect((await earlier.get("/")).status).toBe(401);
  expect((await earlier.signIn(alice)).status).toBe(401);
  expect((await earlier.signIn({ ...alice, password: otherPassword })).status).toBe(200);
  await page.goto(link);
  await expect(button(page, "Set password")).toBeHidden();
});

test("renaming the environment's administrator revokes their passkey", async ({
  page,
  install,
  authenticator,
}) => {
  const env = { DOORWARD_ADMIN_USER: alice.username, DOORWARD_ADMIN_PASSWORD: alice.password };
  const doorward = await (await install({ env })).start();
  const enrol = async (username) => {
    await open(page, `${doorward.url}/_door/passkeys`);
    await submitPassword(page, { ...alice, username });
    await addPasskey(page, "Phone");
  };
  await enrol("alice");
  const [old] = await authenticator.passkeys();
  await doorward.restart({ DOORWARD_ADMIN_USER: "owner" });
  await enrol("owner");

  await authenticator.clear();
  await authenticator.add(old);
  await page.context().clearCookies();
  await open(page, doorward.url);
  await button(page, "Sign in with passkey").click();
  await expect(alert(page)).toBeVisible();
  await expect(page).toHaveURL(/\/_door\/sign-in/);
});

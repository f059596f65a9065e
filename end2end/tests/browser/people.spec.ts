import { accessibilityFaults } from "../../support/accessibility";
import { alice } from "../../support/accounts";
import { adminScript, post } from "../../support/api";
import { expect, test } from "../../support/fixtures";
import {
  alert,
  button,
  dashboard,
  field,
  hydrated,
  open,
  openSignedIn,
  pressAndAgree,
  row,
  signOut,
  submitPassword,
  toast,
} from "../../support/steps";

test.use({ setup: { env: { DOORWARD_REGISTRATION: "open", DOORWARD_LIMIT_BURST: "off" } } });

const email = "carol@example.com";
const link = (page, name) => page.getByRole("link", { name, exact: true });
const passphrase = (page) => page.getByText(/^[a-z]+(-[a-z]+){5}$/);

async function checkAccessibility(page, state) {
  expect.soft(await accessibilityFaults(page), state).toEqual([]);
}

test("an invited person sees their passphrase once", async ({ page, context }) => {
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await openSignedIn(page, alice, "/_door/people");
  await button(page, "Invite").click();
  await field(page, "Email").fill(email);
  await checkAccessibility(page, "the invitation's form");
  await button(page, "Create link").click();
  const invitation = await page.getByText(/\/_door\/invite\?token=/).innerText();
  await link(page, "Continue").click();
  await expect(row(page, email)).toContainText("Good until");
  await signOut(page);

  await open(page, invitation);
  await checkAccessibility(page, "the invitation");
  await button(page, "Create account").click();
  const password = await passphrase(page).innerText();
  await expect(page.getByText("shown only this once")).toBeVisible();
  // Twice, because a second Escape closes a dialog even if the page cancels the event.
  await page.keyboard.press("Escape");
  await page.keyboard.press("Escape");
  await button(page, "Copy").click();
  await expect(button(page, "Copied")).toBeVisible();
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(password);
  await checkAccessibility(page, "the passphrase");
  await link(page, "Continue").click();
  await expect(button(page, "Add passkey")).toBeVisible();
  await page.goBack();
  await expect(page.getByRole("heading", { level: 1 })).toBeVisible();
  await expect(passphrase(page)).toHaveCount(0);

  await context.clearCookies();
  await open(page, "/");
  await submitPassword(page, { username: email, password });
  await expect(dashboard(page)).toBeVisible();
});

test.describe("without JavaScript", () => {
  test.use({ javaScriptEnabled: false });

  test("a stranger registers, and gets in once approved", async ({ page, doorward }) => {
    await page.goto("/");
    await link(page, "Create an account").click();
    await field(page, "Email").fill(email);
    await button(page, "Create account").click();
    const password = await passphrase(page).innerText();
    await page.reload();
    await expect(passphrase(page)).toHaveCount(0);
    expect((await page.goto("/reports")).status()).toBe(403);
    await expect(page.getByText("waiting for an administrator")).toBeVisible();

    await doorward.cli(["user", "approve", email]);
    await page.context().clearCookies();
    await page.goto("/reports");
    await submitPassword(page, { username: email, password });
    await expect(dashboard(page)).toBeVisible();
  });
});

test("an administrator approves, edits, disables and removes", async ({ page, doorward }) => {
  const carol = doorward.client();
  await carol.call("register", { email });
  const expectToast = async (text) => {
    await expect(toast(page, text)).toBeVisible();
    await hydrated(page);
  };
  await openSignedIn(page, alice, "/_door/people");
  await checkAccessibility(page, "the list");
  await link(page, "waiting for approval").click();
  await expect(row(page, email)).toContainText("Email unverified");
  await row(page, email).getByRole("link").click();
  await hydrated(page);
  await checkAccessibility(page, "a person");
  await field(page, "Groups").fill("ops, family");
  await button(page, "Save and approve").click();
  await expectToast("The account is active");
  expect((await carol.get("/data")).json.headers["remote-groups"]).toBe("ops,family");

  await page.getByLabel("I know that this email is theirs").check();
  await button(page, "Save").click();
  await expectToast("Saved");
  expect((await carol.get("/data")).json.headers).toMatchObject({
    "remote-email": email,
    "remote-groups": "ops,family",
  });
  await button(page, "Reset link").click();
  await button(page, "Create link").click();
  const reset = await page.getByText(/\/_door\/reset\?token=/).innerText();
  expect((await doorward.client().visit(reset)).status).toBe(200);
  await link(page, "Continue").click();

  await pressAndAgree(page, page, "Disable");
  await expectToast("Account disabled");
  expect((await carol.get("/data")).status).toBe(401);
  await pressAndAgree(page, page, "Remove");
  await expectToast("Account removed");
  await link(page, "Manage alice").click();
  await pressAndAgree(page, page, "Remove");
  await expect(alert(page)).toContainText("last administrator");
});

test("a long list has pages and a search", async ({ page, doorward }) => {
  const admin = await adminScript(doorward);
  for (let n = 10; n < 62; n++) await post(admin, "/users", { username: `user${n}` });
  await openSignedIn(page, alice, "/_door/people");
  await expect(row(page, /./)).toHaveCount(50);
  await link(page, "Next").click();
  await expect(row(page, /./)).toHaveText([/user59/, /user60/, /user61/]);
  await field(page, "Search").fill("ALI");
  await button(page, "Find").click();
  await expect(row(page, /./)).toHaveText([/alice/]);
});

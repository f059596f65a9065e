import { accessibilityFaults } from "../../support/accessibility";
import { alice } from "../../support/accounts";
import { expect } from "../../support/fixtures";
import { test, verifyDelivery } from "../../support/receiver";
import {
  alert,
  button,
  field,
  hydrated,
  openSignedIn,
  pressAndAgree,
  row,
  toast,
} from "../../support/steps";

test("an administrator adds, tests and removes a webhook", async ({ page, receiver, upstream }) => {
  const checkAccessibility = async (state) =>
    expect.soft(await accessibilityFaults(page), state).toEqual([]);
  await openSignedIn(page, alice, "/_door/webhooks");
  await button(page, "Add webhook").click();
  await field(page, "URL").fill(upstream.url);
  await button(page, "Save").click();
  await expect(alert(page)).toContainText("egress_allow");
  await checkAccessibility("the form, with an error");

  await field(page, "URL").fill(`${receiver.url}/topic`);
  await field(page, "Name").fill("Phone");
  await button(page, "Save").click();
  const secret = await page.getByText(/^whsec_/).innerText();
  await page.getByRole("link", { name: "Continue" }).click();
  const webhook = row(page, `Phone · ${receiver.url}`);
  await expect(webhook).toContainText("Sign-in from a new device");
  await hydrated(page);

  await button(webhook, "Send test").click();
  await expect(toast(page, "Test sent")).toBeVisible();
  await expect(webhook).toContainText("Delivered");
  expect(verifyDelivery(secret, receiver.deliveries[0])).toMatchObject({ type: "webhook.test" });
  await hydrated(page);
  await checkAccessibility("the list");

  await pressAndAgree(page, webhook, "Remove");
  await expect(page.getByText("No webhooks yet")).toBeVisible();
});

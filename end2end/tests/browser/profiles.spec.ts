import { readFileSync } from "node:fs";
import { accessibilityFaults } from "../../support/accessibility";
import { alice } from "../../support/accounts";
import { test } from "../../support/agents/fixtures";
import { expect } from "../../support/fixtures";
import {
  alert,
  button,
  field,
  hydrated,
  open,
  openSignedIn,
  pressAndAgree,
  row,
  toast,
} from "../../support/steps";

const encryptKey = "the key that only the caller knows";

async function upload(within, label, text) {
  const file = { name: "file.txt", mimeType: "text/plain", buffer: Buffer.from(text) };
  await within.locator("input[type=file]").setInputFiles(file);
  await expect(field(within, label)).toHaveValue(text);
}

async function expectToast(page, text) {
  await expect(toast(page, text)).toBeVisible();
  await hydrated(page);
}

test("a profile is created, launched with its key, given cookies and locked", async ({
  page,
  agent,
  site,
}) => {
  const checkAccessibility = async (state) =>
    expect.soft(await accessibilityFaults(page), state).toEqual([]);
  const dialog = page.getByRole("dialog");
  await openSignedIn(page, alice, "/_door/profiles");
  await expect(page.getByText("No profiles yet")).toBeVisible();
  await button(page, "New profile").click();
  await field(page, "Id").fill("bank");
  await page.getByLabel("Encrypt end to end").check();
  await button(page, "Create profile").click();
  await expectToast(page, "Profile created");

  await button(row(page, "bank"), "Launch").click();
  await field(dialog, "Encryption key").fill(encryptKey);
  await button(dialog, "Launch").click();
  await expectToast(page, "Browser started");
  await expect(row(page, "bank")).toContainText("Running");

  await page.getByRole("link", { name: "Manage bank" }).click();
  await expect(page).toHaveURL(/profiles\/bank$/);
  await hydrated(page);
  await upload(page, "Cookie file", JSON.stringify([site.issueCookie(), { name: "no value" }]));
  await button(page, "Import cookies").click();
  await expect(alert(page)).toContainText("Imported 1, and left out 1. Entry 2");
  await checkAccessibility("a profile, with an error");
  expect(await agent.isSignedIn("bank", site)).toBe(true);

  await pressAndAgree(page, page, "Lock");
  await expectToast(page, "Profile locked");
  await open(page, "/_door/profiles");
  await expect(row(page, "bank")).toContainText("Locked");
  await expect(button(row(page, "bank"), "Launch")).toBeDisabled();
  await expect(row(page, "bank")).toContainText("until an administrator unlocks it");
  await checkAccessibility("the list");
});

test("a profile is changed, cloned, exported, deleted and imported", async ({
  page,
  agent,
  site,
}) => {
  const passphrase = "walnuts roll under the footbridge";
  const dialog = page.getByRole("dialog");
  await agent.ask("POST", "/api/profiles", { id: "shop", lockStatus: "locked" });
  await openSignedIn(page, alice, "/_door/profiles/shop");
  await button(page, "Unlock").click();
  await expectToast(page, "Profile unlocked");
  for (const [label, notice, running] of [
    ["Launch", "Browser started", ["shop"]],
    ["Stop", "Browser stopped", []],
  ] as const) {
    await button(page, label).click();
    await expectToast(page, notice);
    expect(await agent.running()).toEqual(running);
    await open(page, "/_door/profiles/shop");
  }
  await field(page, "Name").fill("Shopping");
  await field(page, "Outbound proxy").fill(site.url);
  await field(page, "Proxy username").fill("courier");
  await field(page, "Proxy password").fill("the proxy's password");
  await button(page, "Save").click();
  await expectToast(page, "Saved");
  await expect(field(page, "Proxy password")).toHaveValue("");

  await button(page, "Export").click();
  await field(dialog, "Passphrase").fill(passphrase);
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    button(dialog, "Download").click(),
  ]);
  expect(download.suggestedFilename()).toBe("shop.doorward.json");
  const exported = readFileSync(await download.path(), "utf8");

  await open(page, "/_door/profiles/shop");
  await button(page, "Clone").click();
  await field(dialog, "New id").fill("copy");
  await button(dialog, "Clone").click();
  await expect(row(page, "copy")).toContainText("Shopping");
  await open(page, "/_door/profiles/shop");
  await pressAndAgree(page, page, "Delete");
  await expectToast(page, "Profile deleted");

  await button(page, "Import").click();
  await upload(dialog, "Exported file", exported);
  await field(dialog, "Passphrase").fill(passphrase);
  await button(dialog, "Import profile").click();
  await expectToast(page, "Profile created");
  expect((await agent.ask("GET", "/api/profiles/shop")).profile).toMatchObject({
    name: "Shopping",
    proxy: { server: site.url, username: "courier", hasPassword: true },
  });
});

test("profiles are grouped, found, stopped and deleted together, and restored", async ({
  page,
  agent,
  site,
}) => {
  const checkAccessibility = async (state) =>
    expect.soft(await accessibilityFaults(page), state).toEqual([]);
  const selectAll = async (action, question) => {
    await open(page, "/_door/profiles?tag=eu");
    await page.getByRole("link", { name: "Select all" }).click();
    await expect(page.getByLabel("Select shop")).toBeChecked();
    await button(page, `${action}…`).click();
    await expect(page.getByRole("heading", { name: question })).toBeVisible();
    await hydrated(page);
  };
  await agent.ask("POST", "/api/profiles", { id: "bank", group: "Finance", tags: ["EU"] });
  await agent.ask("POST", "/api/profiles", { id: "news" });
  await agent.start("shop");
  await openSignedIn(page, alice, "/_door/profiles/shop");
  await field(page, "Group").fill("Retail");
  await field(page, "Tags").fill("eu, daily");
  await button(page, "Set group and tags").click();
  await expectToast(page, "Saved");

  await open(page, "/_door/profiles");
  await expect(page.getByRole("main").getByRole("heading", { level: 2 })).toHaveText([
    "Finance",
    "Retail",
  ]);
  await page.getByLabel("Select news").check();
  await checkAccessibility("the list, with a selection");
  await field(page, "Search").fill("DAILY");
  await button(page, "Find").click();
  await expect(row(page, /./)).toHaveText([/shop/]);

  await selectAll("Stop", "Stop the browsers of these 2 profiles?");
  expect(await agent.running()).toEqual(["shop"]);
  await button(page, "Stop").click();
  await expectToast(page, "Browsers stopped");
  expect(await agent.running()).toEqual([]);

  // No checkpoint has this login yet.
  await (await agent.open("shop", site.url)).logIn();
  await selectAll("Delete", "Delete these 2 profiles?");
  await checkAccessibility("the confirmation");
  await button(page, "Delete").click();
  await expectToast(page, "Profiles deleted");
  await expect(row(page, /./)).toHaveText([/news/]);

  await open(page, "/_door/profiles/-/bin");
  await checkAccessibility("the bin");
  await pressAndAgree(page, row(page, "bank"), "Purge");
  await expectToast(page, "Profile purged");
  await pressAndAgree(page, row(page, "shop"), "Restore");
  await expectToast(page, "Profile restored");
  expect(await agent.isSignedIn("shop", site)).toBe(true);
  expect((await agent.ask("GET", "/api/profile-bin")).profiles).toEqual([]);
});

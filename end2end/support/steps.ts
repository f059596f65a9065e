// What a person does on Doorward's pages, by the labels that they see.
import { expect, type Locator, type Page } from "@playwright/test";
import type { Account } from "./accounts";

export function button(within: Page | Locator, name: string): Locator {
  return within.getByRole("button", { name, exact: true });
}

/** The visible one: closed dialogs may hold fields of the same name. */
export function field(within: Page | Locator, label: string): Locator {
  return within.getByLabel(label, { exact: true }).filter({ visible: true });
}

export function alert(within: Page | Locator): Locator {
  return within.getByRole("alert").filter({ hasText: /\S/ });
}

export function toast(page: Page, text: string | RegExp): Locator {
  return page.getByRole("status").filter({ hasText: text });
}

export function row(page: Page, text: string | RegExp): Locator {
  return page.getByRole("main").getByRole("listitem").filter({ hasText: text });
}

export function dashboard(page: Page): Locator {
  return page.getByRole("heading", { name: "Dashboard" });
}

export async function hydrated(page: Page): Promise<void> {
  await expect(page.locator("html[data-hydrated]")).toBeAttached();
}

/** Goes to one of Doorward's pages, or is redirected to one, and waits until it is hydrated. */
export async function open(page: Page, url: string): Promise<void> {
  await page.goto(url);
  await hydrated(page);
}

export async function submitPassword(page: Page, { username, password }: Account): Promise<void> {
  await field(page, "Username or email").fill(username);
  await field(page, "Password").fill(password);
  await button(page, "Sign in").click();
}

/** Signs the page's browser in without the form, for tests that are about something else. */
export async function openSignedIn(page: Page, account: Account, url: string): Promise<void> {
  await page.goto("/_door/health");
  const status = await page.evaluate(async ({ username, password }) => {
    const body = new URLSearchParams({ username, password });
    return (await fetch("/_door/fn/sign-in", { method: "POST", body })).status;
  }, account);
  expect(status).toBe(200);
  await open(page, url);
}

export async function signOut(page: Page): Promise<void> {
  await button(page, "Account menu").click();
  await button(page, "Sign out").click();
  await expect(page).toHaveURL(/\/_door\/sign-in\?done=signed-out$/);
}

/** On the Passkeys page, up to the click that starts the ceremony. */
export async function submitNewPasskey(page: Page, name: string): Promise<void> {
  await button(page, "Add passkey").click();
  // The dialog opens without its island, but the form does nothing.
  await hydrated(page);
  await field(page, "Device name").fill(name);
  await button(page, "Create passkey").click();
}

export async function addPasskey(page: Page, name: string): Promise<void> {
  await submitNewPasskey(page, name);
  await expect(toast(page, "Passkey added")).toBeVisible();
  await expect(row(page, name)).toBeVisible();
  await hydrated(page);
}

/** Clicks a button, and then the button of the same name in its confirmation dialog. */
export async function pressAndAgree(
  page: Page,
  within: Page | Locator,
  name: string,
): Promise<void> {
  await within.getByRole("button", { name }).click();
  await page.getByRole("dialog").getByRole("button", { name }).click();
}

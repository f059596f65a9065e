import { alice, otherPassword } from "../../support/accounts";
import { expect, test } from "../../support/fixtures";
import {
  alert,
  button,
  dashboard,
  field,
  open,
  openSignedIn,
  signOut,
  submitPassword,
} from "../../support/steps";

for (const javaScriptEnabled of [true, false]) {
  test.describe(javaScriptEnabled ? "with JavaScript" : "without JavaScript", () => {
    test.use({ javaScriptEnabled });
    const goTo = javaScriptEnabled ? open : (page, url) => page.goto(url);

    test("redirect, wrong password, right password, sign-out", async ({ page, upstream }) => {
      await goTo(page, "/search?q=hello&page=2");
      await expect(page).toHaveURL(/\/_door\/sign-in\?next=/);
      await expect(button(page, "Sign in with passkey")).toBeHidden();

      await submitPassword(page, { ...alice, password: otherPassword });
      await expect(alert(page)).toContainText(/password/i);
      await expect(field(page, "Username or email")).toHaveValue("alice");
      expect(upstream.requests).toEqual([]);

      await submitPassword(page, alice);
      await expect(page).toHaveURL("/search?q=hello&page=2");
      await expect(page.getByText("Hello, alice")).toBeVisible();

      await goTo(page, "/_door/");
      await signOut(page);
      await page.goto("/");
      await expect(page).toHaveURL(/\/_door\/sign-in/);
    });

    test("a deep link keeps its fragment", async ({ page }) => {
      await goTo(page, "/p?q=1#/x");
      await submitPassword(page, alice);
      await expect(page).toHaveURL("/p?q=1#/x");
    });
  });
}

test("a cross-origin `next` leads home", async ({ page, upstream }) => {
  await open(page, `/_door/sign-in?next=//127.0.0.1:${upstream.port}/`);
  await submitPassword(page, alice);
  await expect(page).toHaveURL("/");
});

test("the session is in an HttpOnly cookie and nowhere else", async ({ page, context }) => {
  await open(page, "/");
  await submitPassword(page, alice);
  await expect(dashboard(page)).toBeVisible();
  const session = async () => (await context.cookies()).find(({ name }) => name === "doorward");
  expect(await session()).toMatchObject({
    domain: "localhost",
    path: "/",
    httpOnly: true,
    sameSite: "Lax",
  });

  await open(page, "/_door/");
  const readable = await page.evaluate(async () => [
    document.cookie,
    { ...localStorage, ...sessionStorage },
    await indexedDB.databases(),
  ]);
  expect(readable).toEqual(["", {}, []]);

  await signOut(page);
  expect(await session()).toBeUndefined();
});

test("a static page does not reopen from the cache after sign-out", async ({ page, upstream }) => {
  const headers = { "content-type": "text/html", "last-modified": "Mon, 01 Jan 2024 00:00:00 GMT" };
  upstream.routes["/"] = (_, response) =>
    response.writeHead(200, headers).end("<h1>Dashboard</h1>");
  await openSignedIn(page, alice, "/_door/");
  await page.goto("/");
  await expect(dashboard(page)).toBeVisible();
  await open(page, "/_door/");
  await signOut(page);
  await page.goto("/");
  await expect(page).toHaveURL(/\/_door\/sign-in/);
});

test("a throttled sign-in says so in the form", async ({ page, doorward }) => {
  const guess = () => doorward.client().signIn({ ...alice, password: otherPassword });
  await Promise.all(Array.from({ length: 5 }, guess));
  await open(page, "/");
  await submitPassword(page, alice);
  await expect(alert(page)).toContainText(/too many/i);
});

test("a server that is down is an error in the form, and a retry works", async ({
  page,
  doorward,
}) => {
  await open(page, "/");
  await doorward.server.stop();
  await submitPassword(page, alice);
  await expect(alert(page)).toBeVisible();

  await doorward.start();
  await submitPassword(page, alice);
  await expect(dashboard(page)).toBeVisible();
});

test.describe("with a Strict cookie", () => {
  test.use({ setup: { env: { DOORWARD_COOKIE_SAMESITE: "strict" } } });

  test("a link from another site needs no second sign-in", async ({ page, doorward, upstream }) => {
    upstream.routes["/elsewhere"] = (_, response) =>
      response.setHeader("content-type", "text/html").end(`<a href="${doorward.url}/p#/x">Go</a>`);
    await openSignedIn(page, alice, "/_door/");
    // On a slow connection the WASM comes late, and the link must not depend on it.
    await page.context().route("**/*.wasm", () => {});
    await page.goto(`${upstream.url}/elsewhere`);
    await page.getByRole("link").click();
    await expect(page.getByText("Hello, alice")).toBeVisible();
    await expect(page).toHaveURL("/p#/x");
  });
});

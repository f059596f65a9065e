// How the gate works with a real browser's referrer policy and service workers.
import { alice } from "../../support/accounts";
import { expect, test } from "../../support/proxies/fixtures";
import { controlledByApp, serveShell } from "../../support/service-worker";
import { button, open, submitPassword } from "../../support/steps";

test("on plain HTTP under no-referrer, the app's form writes and a sibling's does not", async ({
  launch,
  page,
  upstream,
}) => {
  const stack = await launch({ apps: { "app.home.test": {} } });
  const form = {
    headers: { "content-type": "text/html", "referrer-policy": "no-referrer" },
    body: `<form method="post" action="${stack.url("app.home.test", "/save")}"><button>Save</button>`,
  };
  upstream.routes["/"] = (_, response) => response.writeHead(200, form.headers).end(form.body);
  const writes = () => upstream.requests.filter(({ method }) => method === "POST");
  await open(page, stack.url("app.home.test", "/"));
  await submitPassword(page, alice);
  await button(page, "Save").click();
  await expect(page.getByText("Hello, alice")).toBeVisible();

  // This loads the same page, but not through Doorward.
  await page.goto(`http://sibling.home.test:${upstream.port}/`);
  await button(page, "Save").click();
  await expect(page.getByText("A page that hides its origin")).toBeVisible();
  expect(writes()).toHaveLength(1);
});

test("an app whose worker answers every navigation can be left, and entered again", async ({
  launch,
  page,
  upstream,
}) => {
  serveShell(upstream);
  const stack = await launch({ apps: { "notes.localhost": {} } });
  const home = stack.url("notes.localhost", "/");
  await open(page, home);
  await submitPassword(page, alice);
  await expect(page.getByText("Data for alice")).toBeVisible();
  await controlledByApp(page);

  await page.getByRole("link", { name: "Leave" }).click();
  await button(page, "Sign out").click();
  await expect(button(page, "Sign in")).toBeVisible();
  await page.goto(home);
  await expect(page.getByText("Data for nobody")).toBeVisible();

  await open(page, stack.door("/_door/"));
  await submitPassword(page, alice);
  for (const pass of ["new", "kept"]) {
    await page.getByRole("link", { name: "notes" }).click();
    await expect(page.getByText("Data for alice"), `with a ${pass} pass`).toBeVisible();
    await expect(page).toHaveURL(home);
    await open(page, stack.door("/_door/"));
  }
});

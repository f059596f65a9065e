// A login that leaves `allowedDomain`, and one that meets a bad certificate.
import { once } from "node:events";
import https from "node:https";
import { text } from "node:stream/consumers";
import { accessibilityFaults } from "../../support/accessibility";
import { alice } from "../../support/accounts";
import { browserSettings } from "../../support/agents/fixtures";
import { LinkHolder, Login } from "../../support/agents/login";
import { expectReported, pageOfRows, report, test } from "../../support/agents/phone";
import { refusal } from "../../support/api";
import { expect } from "../../support/fixtures";
import { freePort } from "../../support/ports";
import { makeCertificate } from "../../support/proxies/certificate";
import { alert, button, openSignedIn } from "../../support/steps";

const redirect = (location) => (_, response) => response.writeHead(302, { location }).end();

test("a redirect wakes the agent; what the link's holder allows ends with a take-over", async ({
  doorward,
  agent,
  site,
  page,
  phone,
}) => {
  let held;
  site.routes["/form"] = (_, response) => (held = response);
  site.routes["/provider"] = pageOfRows("cyan", "<h1>Provider</h1>");
  const login = await Login.start(agent, `${site.url}/form`);
  const state = (wait) => agent.ask("GET", login.route(`status?wait=${wait}`));
  const woken = state(600);
  await expect.poll(() => Boolean(held)).toBe(true);
  site.routes["/form"] = redirect(`${site.otherUrl}/provider`);
  site.routes["/form"](null, held);
  expect(await woken).toMatchObject({ status: "pending", blockedHosts: ["other.localhost"] });
  const untilTheEnd = state(600);

  const allow = { host: "other.localhost" };
  expect(refusal(await new LinkHolder(agent.client, login).post("allow", allow))).toEqual([
    401, -1501,
  ]);
  const holder = new LinkHolder(doorward.client(), login);
  await holder.redeem();
  await expect.poll(async () => (await holder.state()).json.view.blockedJump).toMatchObject(allow);
  expect(refusal(await holder.post("allow", { host: "www.localhost" }))).toEqual([409, -1003]);
  expect((await holder.post("allow", allow)).status).toBe(200);
  await expect.poll(async () => (await holder.state()).json.snapshot).toContain("Provider");

  await openSignedIn(page, alice, login.path);
  await button(page, "Take over").tap();
  const sheet = page.getByRole("dialog", { name: "Go on to other.localhost?" });
  await expect(sheet).toContainText("The agent listed only site.localhost");
  expect(site.requests.filter(({ url }) => url === "/provider")).toHaveLength(1);
  expect(await accessibilityFaults(page)).toEqual([]);
  await button(sheet, "Allow").tap();
  await phone.sees("cyan");
  await expect(phone.origin).toHaveText(site.otherUrl);
  const rows = (await agent.trail()).filter(({ action }) => action === "login.allow_host");
  expect(rows).toMatchObject([{ details: allow }, { details: allow, actor: "alice" }]);

  await button(page, "Cancel").tap();
  const ended = { status: "canceled", blockedHosts: ["other.localhost"] };
  expect(await untilTheEnd).toMatchObject(ended);
  await expect(page.getByRole("heading", { name: "This login was canceled" })).toBeVisible();
  expect(await state(0)).toMatchObject(ended);
});

test("an allowed POST, popup or address goes on as it was; a private one is not offered", async ({
  agent,
  site,
  page,
  phone,
}) => {
  const www = `http://www.site.localhost:${site.port}`;
  site.routes["/form"] = pageOfRows(
    "yellow",
    `<a href="http://unlisted.localhost:${site.port}">Private</a>
    <form method="post" action="${site.otherUrl}/posted"><button name="saml" value="a&b">Go</form>`,
  );
  site.routes["/posted"] = async (request, response) => {
    const seen = `${request.method} ${request.headers.origin} ${await text(request)}`;
    const html = `${report}<button onclick="window.open('${site.url}/popup')">Go</button>
      <script>report("${seen}"); onmessage = ({ data }) => report(data)</script>`;
    response.setHeader("content-type", "text/html").end(pageOfRows("cyan", html));
  };
  site.routes["/popup"] = pageOfRows("lime", `<script>opener.postMessage("opened", "*")</script>`);
  const allowedDomain = "www.site.localhost";
  await phone.start((await Login.start(agent, `${www}/form`, { allowedDomain })).url);
  const post = (route, body) =>
    page.evaluate(
      async ([route, body]) => {
        const { csrfToken } = await (await fetch(`${location.pathname}/state`)).json();
        const headers = { "content-type": "application/json", "x-csrf-token": csrfToken };
        const request = { method: "POST", headers, body: JSON.stringify(body) };
        return (await fetch(`${location.pathname}/${route}`, request)).status;
      },
      [route, body],
    );

  await phone.tap(0);
  await expect(alert(page)).toContainText("Blocked a jump to unlisted.localhost");
  expect(await post("allow", { host: "unlisted.localhost" })).toBe(409);
  expect((await phone.state()).view.blockedJump).toBeNull();

  await phone.goTo(`${site.otherUrl}/posted`);
  await button(page, "Stay here").tap();
  await expect(page.getByRole("dialog")).toBeHidden();

  await phone.tap(1);
  await button(page, "Allow").tap();
  await expectReported(site, `POST ${www} saml=a%26b`);
  await phone.sees("cyan");

  await phone.tap(0);
  await expect(page.getByRole("dialog")).toContainText("Go on to site.localhost?");
  await button(page, "Allow").tap();
  await expectReported(site, "opened");
  await phone.sees("lime");
});

test("neither the agent nor the person gets past a bad certificate", async ({
  doorward,
  agent,
}) => {
  const certificate = await makeCertificate(doorward.directory, "site", ["DNS:site.localhost"]);
  const [port, requests] = [await freePort(), []];
  const server = https.createServer(certificate, ({ url }, response) => {
    requests.push(url);
    response.end("secure");
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  const url = `https://site.localhost:${port}`;
  /** Tries each way through Chromium's warning, and then loads the address again. */
  async function insist(snapshot, act) {
    await expect.poll(snapshot).toContain('button "Advanced"');
    const ref = /button "Advanced".*\[ref=(\w+)\]/.exec(await snapshot())[1];
    await act({ action: "click", ref });
    await expect.poll(snapshot).toContain("Hide advanced");
    expect.soft(await snapshot()).not.toContain("Proceed to");
    await act({ action: "type", text: "thisisunsafe" });
    const again = await act({ action: "navigate", url });
    expect.soft(again.json.msg).toContain("ERR_CERT_AUTHORITY_INVALID");
  }
  try {
    await doorward.restart(browserSettings(`site.localhost:${port}`));
    const tab = await agent.open("shop", undefined);
    const act = (action) => agent.send("POST", `${tab.path}/act`, action);
    await act({ action: "navigate", url });
    await insist(() => tab.snapshot(), act);

    const browser = await agent.connect(await agent.start("shop"));
    const own = await (await browser.newContext()).newPage();
    await expect(own.goto(url)).rejects.toThrow("ERR_CERT_AUTHORITY_INVALID");
    await own.locator("#details-button").waitFor();
    await own.evaluate("certificateErrorPageController.proceed()");
    await expect.soft(own.goto(url)).rejects.toThrow("ERR_CERT_AUTHORITY_INVALID");

    const holder = new LinkHolder(doorward.client(), await Login.start(agent, url));
    await holder.redeem();
    await insist(
      async () => (await holder.state()).json.snapshot,
      (action) => holder.post("act", action),
    );
    expect(requests).toEqual([]);
  } finally {
    server.close().closeAllConnections();
  }
});

// A hand-off's link: single use, expiry and rate limits.
import { once } from "node:events";
import { alice } from "../../support/accounts";
import { LinkHolder, Login } from "../../support/agents/login";
import { Agent } from "../../support/agents/agent";
import { browserSettings, test } from "../../support/agents/fixtures";
import { refusal } from "../../support/api";
import { expect } from "../../support/fixtures";

const press = { action: "press", key: "Tab" };

test.describe("without the limit per address", () => {
  test.use({ browserEnv: { DOORWARD_LIMIT_AUTH: "off" } });

  test("a link works once, from its own page, for its own login", async ({
    doorward,
    agent,
    site,
  }) => {
    const [login, other] = [
      await Login.start(agent, site.url),
      await Login.start(agent, site.url, {}, "bank"),
    ];
    const [holder, stranger] = [login, login].map(
      (login) => new LinkHolder(doorward.client(), login),
    );
    expect(refusal(await holder.redeem(other.token))).toEqual([401, -1502]);
    expect(refusal(await holder.redeem(login.token, { origin: site.url }))).toEqual([403, -1512]);
    const cookie = (await holder.redeem()).cookie("doorward_login");
    expect(cookie.attributes).toMatchObject({ httponly: "", samesite: "Strict", path: login.path });
    expect(Number(cookie.attributes["max-age"])).toBeLessThanOrEqual(601);
    expect(refusal(await stranger.redeem()), "a replay").toEqual([410, -1513]);
    expect(refusal(await stranger.state())).toEqual([401, -1501]);

    const neighbour = new LinkHolder(doorward.client(), other);
    const theirs = `doorward_login=${(await neighbour.redeem()).cookie("doorward_login").value}`;
    const openStream = (headers) =>
      new Promise((resolve) => {
        const upgrade = {
          connection: "upgrade",
          upgrade: "websocket",
          "sec-websocket-version": "13",
          "sec-websocket-key": btoa("sixteen bytes ok"),
        };
        const own = { origin: doorward.url, "x-csrf-token": holder.csrfToken };
        const request = holder.client.begin("GET", `${login.path}/stream`, {
          ...upgrade,
          ...own,
          ...headers,
        });
        for (const event of ["upgrade", "response"])
          request.on(event, (head) => resolve(head.destroy().statusCode));
        request.end();
      });
    // These are few enough to stay within the ten failures that a login allows.
    for (const [headers, expected, routes = ["act", "complete", "cancel"]] of [
      [{ origin: site.url }, [403, -1512]],
      [{ origin: undefined }, [403, -1512]],
      [{ "x-csrf-token": undefined }, [403, -1514]],
      [{ "x-csrf-token": neighbour.csrfToken }, [403, -1514], []],
      [{ cookie: undefined }, [401, -1501]],
      [{ cookie: theirs, "x-csrf-token": neighbour.csrfToken }, [401, -1502], ["act"]],
    ]) {
      for (const route of routes) {
        const reply = await holder.post(route, route === "act" ? press : {}, headers);
        expect(refusal(reply), `${route} ${Object.keys(headers)}`).toEqual(expected);
      }
      expect(await openStream(headers)).toBe(expected[0]);
    }
    expect(await openStream({})).toBe(101);

    for (let attempt = 0; attempt < 10; attempt++)
      expect((await neighbour.redeem("wrong")).status).toBe(410);
    expect(refusal(await neighbour.redeem("wrong"))).toEqual([429, -1005]);
    expect((await neighbour.state()).status, "its holder is not shut out").toBe(200);

    const stream = await holder.client.webSocket(`${login.path}/stream`, {
      "x-csrf-token": holder.csrfToken,
    });
    const closed = once(stream, "close");
    expect((await holder.post("complete")).status).toBe(200);
    await closed;
    expect(refusal(await holder.state())).toEqual([410, -1513]);
    expect(refusal(await holder.post("act", press))).toEqual([410, -1513]);
  });
});

test("expiry ends the link, the cookie and what was typed", async ({ doorward, agent, site }) => {
  // Starting Chromium, loading the page and typing must all fit in this time.
  const login = await Login.start(agent, site.url, { ttlSec: 20 });
  const holder = new LinkHolder(doorward.client(), login);
  await holder.redeem();
  await holder.fill("Username", "half a name");
  // The snapshot is empty whenever the page is slow to answer.
  await expect.poll(async () => (await holder.state()).json.snapshot).toContain("half a name");
  const unopened = await Login.start(agent, site.url, { ttlSec: 1 }, "bank");
  expect(await unopened.status(30)).toBe("expired");
  expect(refusal(await new LinkHolder(doorward.client(), unopened).redeem())).toEqual([410, -1513]);
  expect((await doorward.client().visit(unopened.path)).text).toContain("has expired");

  // Wrong guesses count against the address, whichever login they are for.
  const guess = () =>
    doorward
      .client({ "x-forwarded-for": "192.0.2.7", cookie: "doorward_login=wrong" })
      .get(`/_door/login/${crypto.randomUUID()}/state`);
  await expect.poll(async () => (await guess()).status, { intervals: [0] }).toBe(429);

  expect(await login.status(30)).toBe("expired");
  expect(refusal(await holder.state())).toEqual([410, -1513]);
  const seen = await login.tab.snapshot();
  expect(seen).toContain('textbox "Username"');
  expect(seen).not.toContain("half a name");
  expect((await agent.trail()).filter(({ action }) => action === "login.expire")).toHaveLength(2);
});

test("on HTTPS the cookie is Secure; a flood closes the stream", async ({ install, site }) => {
  const doorward = await install({
    url: "https://localhost:{port}",
    env: browserSettings(...site.endpoints),
  });
  await doorward.addUser(alice);
  await doorward.start();
  const login = await Login.start(await Agent.of(doorward, "--role", "admin"), site.url);
  const holder = new LinkHolder(doorward.client(), login);
  expect((await holder.redeem()).cookies).toMatchObject([
    { attributes: { secure: "", path: login.path } },
  ]);
  const stream = await holder.client.webSocket(`${login.path}/stream`, {
    "x-csrf-token": holder.csrfToken,
  });
  stream.on("error", () => {});
  for (let sent = 0; sent < 700; sent++) stream.send('{"action": "answer", "accept": false}');
  await expect.poll(() => stream.readyState).toBe(stream.CLOSED);
  expect(await login.status()).toBe("pending");
});

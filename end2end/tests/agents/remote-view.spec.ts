// The hand-off's live view: input, dialogs and navigation.
import { accessibilityFaults } from "../../support/accessibility";
import { LinkHolder, Login } from "../../support/agents/login";
import { expectReported, pageOfRows, report, test } from "../../support/agents/phone";
import { member } from "../../support/agents/site";
import { expect } from "../../support/fixtures";
import { Receiver } from "../../support/receiver";
import { alert, button, field } from "../../support/steps";

const redirect = (location) => (_, response) => response.writeHead(302, { location }).end();

test("text arrives as it was typed, composed or pasted", async ({ agent, site, page, phone }) => {
  site.routes["/form"] = pageOfRows(
    "yellow",
    `${report}<input onkeydown="if (event.key === 'Enter') { report(value); value = '' }">
    <input type="password"><div style="height: 700px"></div>
    <div style="height: 900px; background: cyan"></div>`,
  );
  await phone.start((await Login.start(agent, `${site.url}/form`)).url);
  await phone.type(0, "a.b@example.comm");
  await page.keyboard.press("Backspace");
  await page.keyboard.press("Enter");
  await expectReported(site, "a.b@example.com");

  const cdp = await page.context().newCDPSession(page);
  for (const text of ["に", "にほ", "にほん"]) {
    await cdp.send("Input.imeSetComposition", {
      text,
      selectionStart: text.length,
      selectionEnd: text.length,
    });
  }
  await cdp.send("Input.insertText", { text: "日本" });
  await page.keyboard.press("Enter");
  await expectReported(site, "日本");

  const pasted = `Grüße "<&>" 🦦 +%20`;
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await page.evaluate((text) => navigator.clipboard.writeText(text), pasted);
  await page.keyboard.press("ControlOrMeta+v");
  await page.keyboard.press("Enter");
  await expectReported(site, pasted);

  await phone.tap(1);
  await expect(phone.keys).toHaveAttribute("type", "password");
  await phone.tap(5);
  await expect(phone.keys).not.toBeFocused();

  // The finger rests before it lifts. After a fling, the next tap would only stop the scrolling.
  const start = Date.now() / 1000 - 1;
  for (const [type, touchPoints, after] of [
    ["touchStart", [{ x: 100, y: 600 }], 0],
    ["touchMove", [{ x: 100, y: 400 }], 0.2],
    ["touchMove", [{ x: 100, y: 200 }], 0.4],
    ["touchEnd", [], 1],
  ]) {
    await cdp.send("Input.dispatchTouchEvent", { type, touchPoints, timestamp: start + after });
  }
  await phone.sees("cyan");

  await phone.goTo(`${site.url}/form?again`);
  await phone.sees("yellow");
  await phone.type(0, "");
  // An emoji with a skin tone is two code points, and one Backspace.
  await page.keyboard.insertText("ok👍🏽");
  await page.keyboard.press("Backspace");
  await page.keyboard.press("Enter");
  await expectReported(site, "ok");
});

test("lists, dialogs and HTTP Basic use Doorward's controls; a passkey fails", async ({
  agent,
  site,
  page,
  phone,
}) => {
  site.routes["/form"] = pageOfRows(
    "yellow",
    `${report}<select onchange="report(value)"><option>North<option>South<option disabled>West</select>
    <button onclick="alert('Mind the <gap>'); report('alerted')">Alert</button>
    <button onclick="report(confirm('Trust this device?'))">Confirm</button>
    <button onclick="report(prompt('Your branch?'))">Prompt</button>
    <button onclick="navigator.credentials.get({ publicKey: { challenge: new Uint8Array(32) } })
      .catch((error) => report(error.name))">Passkey</button>
    <a href="/basic">Basic</a>`,
  );
  site.routes["/basic"] = ({ headers }, response) => {
    if (headers.authorization === `Basic ${btoa(`${member.username}:${member.password}`)}`) {
      response.setHeader("content-type", "text/html").end(pageOfRows("cyan", "<h1>Signed in</h1>"));
    } else response.writeHead(401, { "www-authenticate": 'Basic realm="Members"' }).end();
  };
  await phone.start((await Login.start(agent, `${site.url}/form`)).url);
  const sheet = page.getByRole("dialog");

  await phone.tap(0);
  await expect(button(sheet, "West")).toBeDisabled();
  expect.soft(await accessibilityFaults(page)).toEqual([]);
  await button(sheet, "South").tap();
  await expectReported(site, "South");

  for (const [row, message, answer, result] of [
    [1, "Mind the <gap>", "OK", "alerted"],
    [2, "Trust this device?", "Dismiss", "false"],
    [2, "Trust this device?", "OK", "true"],
  ]) {
    await phone.tap(row);
    await expect(sheet).toContainText(message);
    await button(sheet, answer).tap();
    await expectReported(site, result);
    // The next sheet may have the same message.
    await expect(sheet).toBeHidden();
  }
  await phone.tap(3);
  await field(sheet, "Answer").fill("Harbour");
  await button(sheet, "OK").tap();
  await expectReported(site, "Harbour");

  await phone.tap(4);
  await expectReported(site, "NotAllowedError");

  await phone.tap(5);
  await expect(sheet).toContainText(site.url);
  await field(sheet, "Username").fill(member.username);
  await field(sheet, "Password").fill(member.password);
  await button(sheet, "OK").tap();
  await phone.sees("cyan");
});

test("no jump leaves the domain, or reaches a private address", async ({
  agent,
  site,
  page,
  phone,
}) => {
  const unlisted = await Receiver.start();
  try {
    const outside = `${site.otherUrl}/outside`;
    site.routes["/away"] = redirect(outside);
    site.routes["/inside"] = pageOfRows("cyan", "Inside");
    site.routes["/form"] = pageOfRows(
      "yellow",
      `<a href="${outside}">Link</a><a href="/away">Redirect</a>
      <button onclick="window.open('${outside}')">Popup</button>
      <a href="/away" target="_blank">New tab</a>
      <a href="http://site.localhost:${unlisted.port}">Private</a>`,
    );
    const login = await Login.start(agent, `${site.url}/form`);
    await phone.start(login.url);
    for (const row of [0, 1, 2, 3]) {
      await phone.tap(row);
      await expect(alert(page), `row ${row}`).toContainText("Blocked a jump to other.localhost");
      await button(page, "Stay here").tap();
      // A blocked popup closes only now. Until then it has its opener's origin, and would get the
      // next tap.
      await expect
        .poll(() => phone.state())
        .toMatchObject({ view: { isPopup: false, blockedJump: null } });
      await expect(phone.origin).toHaveText(site.url);
      // This also replaces the notice before the next round.
      await phone.goTo(`http://evil-site.localhost:${site.port}`);
      await expect(alert(page)).toContainText("Blocked a jump to evil-site.localhost");
    }
    expect(site.requests.filter(({ url }) => url === "/outside")).toHaveLength(0);
    expect((await agent.ask("GET", login.route("status"))).blockedHosts).toContain(
      "other.localhost",
    );

    await phone.goTo(`${site.url}/inside`);
    await phone.sees("cyan");
    await button(page, "Back").tap();
    await phone.sees("yellow");

    await phone.tap(4);
    await expect(alert(page)).toContainText("egress_allow");
    const direct = await Login.request(agent, unlisted.url, { allowedDomain: "127.0.0.1" }, "bank");
    expect([direct.status, direct.json.msg]).toEqual([
      403,
      expect.stringContaining("egress_allow"),
    ]);
    expect(unlisted.connections).toBe(0);
  } finally {
    await unlisted.stop();
  }
});

test("a list's sheet goes with its page", async ({ agent, site, page, phone }) => {
  let held;
  site.routes["/hold"] = (_, response) => (held = response);
  site.routes["/next"] = pageOfRows("cyan", "");
  site.routes["/form"] = pageOfRows(
    "yellow",
    `<select><option>North</select><script>fetch("/hold").then(() => location = "/next")</script>`,
  );
  await phone.start((await Login.start(agent, `${site.url}/form`)).url);
  await phone.tap(0);
  await expect(button(page.getByRole("dialog"), "North")).toBeVisible();
  await expect.poll(() => Boolean(held)).toBe(true);
  held.end();
  await expect(page.getByRole("dialog")).toBeHidden();
  await phone.sees("cyan");
});

test("a resize lasts and blocks nothing while the page navigates and is watched", async ({
  doorward,
  agent,
  site,
}) => {
  site.routes["/a"] = `<p id="size"></p><script>
    setInterval(() => size.textContent = "height " + innerHeight, 20)</script>`;
  const allowedDomain = ["site.localhost", "other.localhost"];
  const login = await Login.start(agent, `${site.url}/a`, { allowedDomain });
  const holder = new LinkHolder(doorward.client(), login);
  await holder.redeem();
  const snapshot = async () => (await holder.state()).json.snapshot;
  await expect.poll(snapshot).toContain("height");
  for (let height = 700; height < 712; height++) {
    const url = `${height % 2 ? site.url : site.otherUrl}/a`;
    const look = holder.state();
    await holder.post("act", { action: "resize", width: 390, height: 600 });
    await Promise.all([
      look,
      holder.state(),
      holder.post("act", { action: "navigate", url }),
      holder.post("act", { action: "resize", width: 390, height }),
    ]);
    await expect.poll(snapshot).toContain(`height ${height}`);
  }
});

test("the picture ends on the last frame of a burst", async ({ agent, site, phone }) => {
  site.routes["/form"] = pageOfRows(
    "yellow",
    `<script>let taps = 0; onclick = async () => {
      const last = ++taps % 2 ? "cyan" : "lime";
      for (const colour of [...Array(10).fill(["red", "blue"]).flat(), last]) {
        document.documentElement.style.background = colour;
        await new Promise(requestAnimationFrame);
      }
    }</script>`,
  );
  await phone.start((await Login.start(agent, `${site.url}/form`)).url);
  for (let taps = 1; taps <= 8; taps++) {
    await phone.tap(0);
    await phone.sees(taps % 2 ? "cyan" : "lime");
  }
});

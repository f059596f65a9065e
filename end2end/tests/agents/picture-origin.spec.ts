// The live view shows a picture only under the origin of the page that it was taken from.
import { LinkHolder, Login } from "../../support/agents/login";
import { pageOfRows, test } from "../../support/agents/phone";
import { expect } from "../../support/fixtures";
import { button } from "../../support/steps";
import { interceptStream } from "../../support/view-stream";

const allowedDomain = ["site.localhost", "other.localhost"];

/** Adds `/slow`, a cyan page that cannot be painted until the returned function is called. */
function slowPage(site) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  site.routes["/slow"] = `<link rel="stylesheet" href="/slow.css">${pageOfRows("cyan", "Slow")}`;
  site.routes["/slow.css"] = async (_, response) => {
    await released;
    response.setHeader("content-type", "text/css").end();
  };
  return release;
}

for (const transport of ["stream", "polling"]) {
  for (const [way, target] of [
    ["a link", "_self"],
    ["a popup", "_blank"],
  ]) {
    test(`by ${transport}, ${way} to another origin takes the old picture away`, async ({
      agent,
      site,
      page,
      phone,
    }) => {
      if (transport === "polling") await page.routeWebSocket(/stream$/, (line) => line.close());
      const release = slowPage(site);
      const link = `<a href="${site.otherUrl}/slow" target="${target}">Go</a>`;
      site.routes["/form"] = pageOfRows("yellow", link);
      await phone.start((await Login.start(agent, `${site.url}/form`, { allowedDomain })).url);
      const originsOf = await phone.watchOrigins();

      await phone.tap(0);
      await expect(phone.origin).toHaveText(site.otherUrl);
      expect(await originsOf("yellow")).toEqual([site.url]);
      release();
      await phone.sees("cyan");

      // Neither page repaints of its own accord.
      await button(page, "Back").tap();
      await phone.sees("yellow");
      expect(await originsOf("yellow")).toEqual([site.url]);
      expect(await originsOf("cyan")).toEqual([site.otherUrl]);
    });
  }
}

test("a view that reconnects to another origin drops its picture", async ({
  agent,
  site,
  page,
  phone,
}) => {
  const stream = await interceptStream(page);
  const release = slowPage(site);
  let held;
  site.routes["/hold"] = (_, response) => (held = response);
  site.routes["/form"] = pageOfRows(
    "yellow",
    `<script>fetch("/hold").then(() => location = "${site.otherUrl}/slow")</script>`,
  );
  await phone.start((await Login.start(agent, `${site.url}/form`, { allowedDomain })).url);
  const originsOf = await phone.watchOrigins();
  await expect.poll(() => Boolean(held) && stream.lines.length).toBe(1);

  await page.route(/state$/, (route) => route.abort());
  stream.isDown = true;
  for (const end of stream.lines[0]) await end.close();
  await expect(page.getByText("Reconnecting")).toBeVisible();
  held.end();
  await expect.poll(() => site.requests.map(({ url }) => url)).toContain("/slow.css");
  stream.isDown = false;
  await expect(phone.origin).toHaveText(site.otherUrl);
  release();
  await phone.sees("cyan");
  expect(await originsOf("yellow")).toEqual([site.url]);
});

// Within one site, Chromium itself goes on showing a blank popup until the next page is painted.
test("what an opener wrote into its popup is not shown under the next origin", async ({
  agent,
  site,
  phone,
}) => {
  const release = slowPage(site);
  const next = site.url.replace("//", "//www.");
  site.routes["/form"] = pageOfRows(
    "yellow",
    `<script>onclick = () => {
      const popup = open();
      popup.document.documentElement.style.background = "red";
      popup.onclick = () => popup.location = "${next}/slow";
    }</script>`,
  );
  await phone.start((await Login.start(agent, `${site.url}/form`)).url);
  const originsOf = await phone.watchOrigins();
  await phone.tap(0);
  await phone.sees("red");

  await phone.tap(0);
  await expect(phone.origin).toHaveText(next);
  // This request waits for a picture, so a wrong one would have time to arrive.
  expect(await phone.state()).toMatchObject({ screenshot: "", view: { origin: next } });
  release();
  await phone.sees("cyan");
  expect(await originsOf("red")).not.toContain(next);
});

test("there is a picture even of a page that paints nothing or may run no script", async ({
  agent,
  site,
  phone,
}) => {
  site.routes["/form"] = pageOfRows("yellow", `<a href="${site.otherUrl}/empty">Go</a>`);
  site.routes["/empty"] = `<script>onclick = () => location = "${site.url}/sandboxed"</script>`;
  site.routes["/sandboxed"] = (_, response) =>
    response
      .writeHead(200, { "content-type": "text/html", "content-security-policy": "sandbox" })
      .end(pageOfRows("cyan", "Sandboxed"));
  await phone.start((await Login.start(agent, `${site.url}/form`, { allowedDomain })).url);
  const originsOf = await phone.watchOrigins();
  await phone.tap(0);
  await phone.sees("white");
  await expect(phone.origin).toHaveText(site.otherUrl);
  await phone.tap(0);
  await phone.sees("cyan");
  expect(await originsOf("cyan")).toEqual(["No site"]);
});

test("a program gets no picture of the previous origin, from the state or the stream", async ({
  doorward,
  agent,
  site,
}) => {
  const release = slowPage(site);
  const login = await Login.start(agent, site.url, { allowedDomain });
  const holder = new LinkHolder(doorward.client(), login);
  await holder.redeem();
  const state = async () => (await holder.state()).json;
  const pictured = { screenshot: expect.stringMatching(/./), view: { origin: site.url } };
  await expect.poll(state).toMatchObject(pictured);

  const stream = await holder.client.webSocket(`${login.path}/stream`, {
    "x-csrf-token": holder.csrfToken,
  });
  // The origin of each view, and "picture" for each picture.
  const messages = [];
  stream.on("message", (data, isBinary) =>
    messages.push(isBinary ? "picture" : JSON.parse(data).origin),
  );
  const sinceTheChange = () => messages.slice(messages.indexOf(site.otherUrl));

  await holder.post("act", { action: "navigate", url: `${site.otherUrl}/slow` });
  await expect.poll(() => messages).toContain(site.otherUrl);
  expect(await state()).toMatchObject({ screenshot: "", view: { origin: site.otherUrl } });
  expect(sinceTheChange()).not.toContain("picture");

  release();
  await expect.poll(sinceTheChange).toContain("picture");
  expect((await state()).screenshot).not.toBe("");
});

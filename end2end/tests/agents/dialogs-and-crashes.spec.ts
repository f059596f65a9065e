// How the tab routes handle dialogs, popups and crashes.
import { Tab } from "../../support/agents/agent";
import { test } from "../../support/agents/fixtures";
import { killRenderers } from "../../support/agents/processes-and-files";
import { refusal } from "../../support/api";
import { expect } from "../../support/fixtures";

test("a popup may raise an alert, and close itself at a click", async ({ agent, site }) => {
  site.routes["/opener"] = `<button onclick="window.open('/popup')">Open</button>`;
  // A script makes the request, because Chromium would preload an image ahead of the alert.
  site.routes["/popup"] = `<script>alert("Hello")</script>
    <button onclick="window.close()">Done</button><script>fetch("/past-the-alert")</script>`;
  const opener = await agent.open("shop", `${site.url}/opener`);
  await opener.act("click", { ref: await opener.ref('button "Open"') });
  // This comes before any listing of tabs, which would turn the popup into a tab.
  await expect.poll(() => site.requests.map(({ url }) => url)).toContain("/past-the-alert");
  expect(await opener.snapshot()).toContain('button "Open"');

  const list = async () => (await agent.ask("GET", "/tabs")).tabs;
  const popup = new Tab(agent, (await list()).find(({ url }) => url.endsWith("/popup")).tabId);
  const click = { action: "click", ref: await popup.ref('button "Done"') };
  expect((await agent.send("POST", `${popup.path}/act`, click)).status).toBe(200);
  await expect.poll(list).toMatchObject([{ tabId: opener.id }]);
});

test("a dialog is reported, and accepted only by the click that asks to", async ({
  agent,
  site,
}) => {
  site.routes["/ask"] = `<button onclick="this.textContent = confirm('Sure?')">Ask</button>`;
  const tab = await agent.open("shop", `${site.url}/ask`);
  for (const acceptDialog of [true, undefined]) {
    const answer = await tab.act("click", { ref: await tab.ref("button"), acceptDialog });
    expect(answer.dialog).toBe("Sure?");
    expect(await tab.snapshot()).toContain(`button "${acceptDialog ?? false}"`);
  }
  expect(await tab.act("scroll")).not.toHaveProperty("dialog");
});

test("a disabled field is refused, and audited as a failure", async ({ agent, site }) => {
  site.routes["/form"] = `<input aria-label="Open" autofocus><input aria-label="Shut" disabled>`;
  const tab = await agent.open("shop", `${site.url}/form`);
  const act = (action) => agent.send("POST", `${tab.path}/act`, action);

  const ref = await tab.ref('textbox "Shut"');
  expect(refusal(await act({ action: "type", ref, text: "astray" }))).toEqual([409, -1003]);
  expect(await tab.snapshot(), "the focused field did not get it").not.toContain("astray");
  expect((await agent.trail()).filter(({ action }) => action === "tab.act")).toMatchObject([
    { result: "failure", details: { action: "type" } },
  ]);
});

test("a page that crashes fails its action, and is opened again", async ({
  doorward,
  agent,
  site,
}) => {
  // The click is still under way when the renderer dies: its request is never answered.
  site.routes["/never"] = () => {};
  site.routes["/stuck"] = `<button onclick="const request = new XMLHttpRequest();
    request.open('GET', '/never', false); request.send()">Hang</button>`;
  const tab = await agent.open("shop", `${site.url}/stuck`);
  const ref = await tab.ref('button "Hang"');
  const clicking = agent.send("POST", `${tab.path}/act`, { action: "click", ref });
  await expect.poll(() => site.requests.map(({ url }) => url)).toContain("/never");
  killRenderers(doorward);

  const reply = await clicking;
  expect([reply.status, reply.json.msg]).toEqual([409, expect.stringContaining("crashed")]);
  expect((await agent.trail()).filter(({ action }) => action === "browser.crashed")).toMatchObject([
    { details: { name: "shop", reason: "a page crashed" } },
  ]);
  expect(await tab.snapshot()).toContain('button "Hang"');
});

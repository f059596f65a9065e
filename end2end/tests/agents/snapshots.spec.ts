// Reading a page: in parts, by search, and without taking anything from a CDP client.
import { refIn, Tab } from "../../support/agents/agent";
import { test } from "../../support/agents/fixtures";
import { Login } from "../../support/agents/login";
import { connectMcp } from "../../support/agents/mcp";
import { expect } from "../../support/fixtures";

/** Returns a function that calls a tool, and gives its text. */
async function toolCaller(doorward, agent) {
  const client = await connectMcp(doorward, agent.headers);
  return async (name, fields) =>
    (await client.callTool({ name, arguments: fields })).content[0].text;
}

const repeat = (length, html) => Array.from({ length }, (_, n) => html(n)).join("");

test("900 paragraphs over MCP are cut, say so, and are paged", async ({
  doorward,
  agent,
  site,
}) => {
  site.routes["/long"] = `<button onclick="document.title = 'Pressed'">First</button>
    ${repeat(900, (n) => `<p>Paragraph ${n}. ${"It goes on. ".repeat(9)}</p>`)}`;
  await agent.ask("POST", "/api/profiles", { id: "shop" });
  const call = await toolCaller(doorward, agent);
  const { tabId } = JSON.parse(await call("open_tab", { url: `${site.url}/long` }));

  const parts = [await call("snapshot", { tabId, offset: null })];
  for (let next; (next = /Truncated.* offset=(\d+)/.exec(parts.at(-1)));) {
    parts.push(await call("snapshot", { tabId, offset: Number(next[1]) }));
  }
  expect(parts).toHaveLength(2);
  const numbers = parts.join("\n").match(/(?<=Paragraph )\d+/g);
  expect(numbers.map(Number)).toEqual([...Array(900).keys()]);
  expect(await call("snapshot", { tabId, find: "paragraph 899" })).toContain("Matches: 1\n");
  expect(await call("snapshot", { tabId, offset: 5000 })).toContain("past the end");
  const click = { tabId, action: "click", ref: refIn(parts[0], "First"), text: null };
  expect(await call("act", click)).toContain("Pressed");
});

test("a row is found with its controls, also in a huge table", async ({ agent, site }) => {
  for (const rows of [400, 3000]) {
    site.routes["/list"] = `<form aria-label=Filter><input aria-label=Word type=password
      value=hunter2></form><table><tr><th>Pick<th>Name<th>Open
      ${repeat(
        rows,
        (n) => `<tr><td><input type=checkbox onclick="document.title = ${n}">
        <td>Invoice ${n}.<td><a href="/invoice/${n}">View</a>`,
      )}</table>`;
    const tab = await agent.open("shop", `${site.url}/list`);
    const first = await agent.ask("GET", `${tab.path}/snapshot`);
    expect(first).toMatchObject({ truncated: true, nextOffset: expect.any(Number) });
    expect(first.snapshot).not.toContain("hunter2");

    const wanted = rows - 13;
    const row = await tab.snapshot({ find: `invoice ${wanted}.` });
    expect(row.match(/- (row|checkbox|link)\b/g)).toEqual(["- row", "- checkbox", "- link"]);
    expect(row).toContain(`-> "${site.url}/invoice/${wanted}"`);
    expect((await tab.act("click", { ref: refIn(row, "- checkbox") })).title).toBe(`${wanted}`);
    const form = await tab.snapshot({ ref: refIn(first.snapshot, 'form "Filter"') });
    expect(form).toMatch(/^- form "Filter".*\n {2}- textbox "Word".*\n$/);
  }
});

test("whatever is clickable has a ref", async ({ agent, site }) => {
  site.routes["/inner"] = `<span style="cursor: pointer">Framed</span>`;
  site.routes["/page"] = `<p>Plain</p><div onclick="">Attribute</div><p><span id=b>Listener</span>
    <span style="cursor: pointer">Cursor <b>inherited</b></span> between
    <i title=Icon aria-hidden=true style="cursor: pointer; padding: 8px"></i></p>
    <div tabindex=0>Focusable</div><div contenteditable aria-label=Editable></div>
    <details><summary>Summary</summary></details><iframe src=/inner></iframe>
    <div hidden onclick="">Hidden</div><script>b.addEventListener("click", () => {});
    onload = () => onclick = frames[0].onclick = ({ target }) =>
      document.title = target.title || target.ariaLabel || target.textContent;
    </script>`;
  const tab = await agent.open("shop", `${site.url}/page`);
  const page = await tab.snapshot();
  expect(page).toContain('- text "Plain"\n');
  expect(page).toMatch(/"Cursor inherited".*\n- text "between"\n.*"Icon"/);
  expect(page).not.toContain("Hidden");
  for (const name of ["Attribute", "Listener", "Icon", "Focusable", "Editable", "Summary"]) {
    expect((await tab.act("click", { ref: refIn(page, `"${name}"`) })).title).toBe(name);
  }
  expect((await tab.act("click", { ref: refIn(page, '"Framed"') })).title).toBe("Framed");
});

test("a CDP client keeps its dialogs and file choosers", async ({ doorward, agent, site }) => {
  site.routes["/page"] = `<button onclick="document.title = prompt('Name?')">Ask</button>
    <input type=file onchange="document.title = files[0].name"><input aria-label=Note>`;
  const browser = await agent.connect(await agent.start("shop"));
  const page = await browser.contexts()[0].newPage();
  await page.goto(`${site.url}/page`);
  const call = await toolCaller(doorward, agent);
  const [{ tabId }] = JSON.parse(await call("list_tabs", {})).tabs;
  const seen = await call("snapshot", { tabId });
  const tab = new Tab(agent, tabId);
  await tab.act("type", { ref: refIn(seen, '"Note"'), text: "Shared" });

  const [opening, clicking] = [page.waitForEvent("dialog"), page.getByText("Ask").click()];
  const dialog = await opening;
  expect(await call("snapshot", { tabId })).toMatch(/CDP client must answer.*Name\?/);
  await dialog.accept("Mine");
  await clicking;
  await expect(page).toHaveTitle("Mine");

  const choosing = page.waitForEvent("filechooser");
  await page.locator("[type=file]").click();
  await (await choosing).setFiles({ name: "a.txt", mimeType: "text/plain", buffer: Buffer.of(1) });
  await expect(page).toHaveTitle("a.txt");

  page.on("dialog", () => {});
  const own = await tab.act("click", { ref: refIn(seen, '"Ask"'), promptText: "The action's" });
  expect(own.title).toBe("The action's");
});

test("a ref from before a hand-off hits nothing in the reopened tab", async ({ agent, site }) => {
  site.routes["/page"] = "<button>Keep</button>";
  const tab = await agent.open("shop", `${site.url}/page`);
  const ref = await tab.ref('button "Keep"');
  site.routes["/page"] = "<button>Delete all</button>";
  await (await Login.start(agent, site.url)).end("cancel");
  expect(await tab.ref('button "Delete all"')).not.toBe(ref);
  expect(await tab.refused("click", { ref })).toMatch(/^409/);
});

test("a page is read although its attributes are too large to be", async ({ agent, site }) => {
  site.routes["/heavy"] = `<button>Save</button><img hidden id=photo>
    <script>photo.dataset.image = "x".repeat(33 << 20)</script>`;
  const tab = await agent.open("shop", `${site.url}/heavy`);
  expect(await agent.ask("GET", `${tab.path}/snapshot`)).toMatchObject({
    snapshot: expect.stringContaining('button "Save" [ref='),
    truncated: true,
  });
});

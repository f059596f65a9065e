// Downloads by the tab routes and MCP: each kind, the limits, and a PDF's text.
import { randomBytes } from "node:crypto";
import { readdirSync } from "node:fs";
import path from "node:path";
import { text } from "node:stream/consumers";
import { attachment, bytesOf, pdfOf, stalledAttachment } from "../../support/agents/downloads";
import { test } from "../../support/agents/fixtures";
import { LinkHolder, Login } from "../../support/agents/login";
import { filesHolding, workspaces } from "../../support/agents/processes-and-files";
import { loginForm } from "../../support/agents/site";
import { refusal } from "../../support/api";
import { connectMcp } from "../../support/agents/mcp";
import { expect } from "../../support/fixtures";

const LIST = "/sessions/shop/downloads";
const MIB = 1024 * 1024;

test("each kind of download is in its action's answer, and outlives the browser", async ({
  doorward,
  agent,
  site,
}) => {
  const [random, html] = [randomBytes(300_000), "<script>alert('quarterly figures')</script>"];
  // The site takes longer to answer than an action waits for nothing.
  const slow = (route) => (request, response) => setTimeout(route, 500, request, response);
  site.routes["/random"] = attachment("März; 100%.bin", random);
  site.routes["/slow"] = slow(attachment("page.html", html));
  site.routes["/plain"] = slow((_, response) => response.end("plain"));
  site.routes["/inline.pdf"] = (_, response) =>
    response.setHeader("content-type", "application/pdf").end(pdfOf(""));
  site.routes["/export"] = (request, response) =>
    void text(request).then((body) => attachment("export.csv", body)(request, response));
  site.routes["/files"] = `<a href="/random">Link</a> <a href="/inline.pdf">Inline</a>
    <a href="/plain" download="named.txt">Attribute</a> <a href="/slow" target="_blank">Popup</a>
    <a href="/slow" target="frame">Frame</a> <iframe name="frame" hidden></iframe>
    <a href="data:,data" download="data.txt">Data</a> <a id="blob" download="empty.txt">Blob</a>
    <script>blob.href = URL.createObjectURL(new Blob([]))</script>
    <form method="post" action="/export"><button name="rows" value="all">Export</button></form>
    <button>Nothing</button>`;
  const tab = await agent.open("shop", `${site.url}/files`);
  const click = async (label) => tab.act("click", { ref: await tab.ref(`"${label}"`) });
  const url = `${site.url}/slow`;

  const expected = [
    [await click("Link"), "März; 100%.bin", random],
    [await click("Inline"), "inline.pdf", pdfOf("")],
    [await click("Attribute"), "named.txt", "plain"],
    [await click("Popup"), "page.html", html],
    [await click("Frame"), "page.html", html],
    [await click("Data"), "data.txt", "data"],
    [await click("Blob"), "empty.txt", ""],
    [await click("Export"), "export.csv", "rows=all"],
    [await tab.act("navigate", { url }), "page.html", html],
    [await agent.ask("POST", "/tabs", { userId: "shop", url }), "page.html", html],
  ];
  expect(await click("Nothing")).not.toHaveProperty("download");
  await agent.stop("shop");

  const { downloads } = await agent.ask("GET", LIST);
  expect(expected.map(([answer]) => answer.download)).toEqual(downloads);
  for (const [{ download }, name, content] of expected) {
    expect(download).toMatchObject({ name, size: content.length, status: "completed" });
    expect((await agent.client.get(download.url)).body).toEqual(Buffer.from(content));
  }
  expect((await agent.client.get(downloads[0].url)).headers).toMatchObject({
    "content-type": "application/octet-stream",
    "content-disposition": `attachment; filename="M_rz_ 100_.bin"; filename*=UTF-8''M%C3%A4rz%3B%20100%25.bin`,
    "content-security-policy": expect.stringMatching(/^sandbox;/),
    "x-content-type-options": "nosniff",
  });
  expect(filesHolding(doorward.dataDir, "quarterly figures", "export.csv")).toEqual([]);

  await agent.ask("DELETE", `${LIST}/${downloads[0].id}`);
  expect((await agent.client.get(downloads[0].url)).status).toBe(404);
  const { entries } = await agent.ask("GET", "/api/audit?limit=200");
  expect(entries.filter((row) => row.resourceId === downloads[0].id)).toMatchObject([
    { action: "download.delete", actor: "alice" },
    { action: "download.read" },
    { action: "download.read" },
    { action: "download.save", details: { name: "shop", origin: site.url, size: 300_000 } },
  ]);
});

test("a download that cannot be kept is stopped, and the agent is told why", async ({
  doorward,
  agent,
  site,
}) => {
  const [huge, stalled, unseen] = [51 * MIB, MIB, MIB].map(stalledAttachment);
  Object.assign(site.routes, { "/huge": huge, "/stalled": stalled });
  site.routes["/unannounced"] = (_, response) =>
    response.setHeader("content-type", "application/zip").write(Buffer.alloc(51 * MIB));
  let answer;
  site.routes["/late"] = (request, response) => (answer = () => unseen(request, response));
  site.routes["/files"] = `<a href="/missing" download>Missing</a>
    <button onclick="fetch('/').then(() => setTimeout(() => stalled.click(), 300))">Later</button>
    <a id="stalled" href="/stalled" hidden></a> <a id="late" href="/late" download hidden></a>
    <script>if (location.search) late.click()</script>`;
  const tab = await agent.open("shop", `${site.url}/files`);
  const failure = (words) => ({ status: "failed", error: expect.stringContaining(words) });

  for (const file of ["huge", "unannounced"]) {
    const { download } = await tab.act("navigate", { url: `${site.url}/${file}` });
    expect(download).toMatchObject(failure("50 MiB at most"));
    expect(refusal(await agent.client.get(download.url))).toEqual([413, -1004]);
  }
  const missing = await tab.act("click", { ref: await tab.ref('"Missing"') });
  expect(missing.download).toMatchObject(failure("did not finish"));

  await tab.act("click", { ref: await tab.ref('"Later"') });
  await expect.poll(() => stalled.open).toBe(1);
  const { downloads, unfinished } = await agent.ask("GET", LIST);
  expect([downloads, unfinished.at(-1).status]).toEqual([[], "running"]);
  await agent.ask("DELETE", `${LIST}/${unfinished.at(-1).id}`);

  // Chromium reports nothing of a download whose tab has closed.
  const closing = await agent.open("shop", `${site.url}/files?late`);
  await expect.poll(() => answer).toBeDefined();
  await agent.ask("DELETE", closing.path);
  await expect.poll(async () => (await agent.send("GET", "/tabs")).text).not.toContain("?late");
  answer();
  await expect.poll(() => [huge.open, stalled.open, unseen.open]).toEqual([0, 0, 0]);
  await expect.poll(() => readdirSync(path.join(workspaces(doorward)[0], "downloads"))).toEqual([]);
});

test("MCP reads text, a PDF's text and exact bytes, and no PDF hurts the server", async ({
  doorward,
  agent,
  site,
  page,
}) => {
  await page.setContent(`<h1>Invoice 2026-0042</h1><p>Office coffee, fine: 1.234,50 € für März</p>
    <p style="break-before: page">Second page</p>`);
  const files = {
    "invoice.pdf": await page.pdf(),
    "rows.csv": "Müller;12 €\r\n".repeat(6000),
    "archive.zip": Buffer.concat([Buffer.of(0), randomBytes(MIB)]),
    "partly.pdf": pdfOf("BT /Missing 9 Tf (a) Tj ET", "BT /F 9 Tf (Readable) Tj ET"),
    "broken.pdf": "%PDF-1.7\nnothing more",
    "scan.pdf": pdfOf(""),
    "endless.pdf": pdfOf("/Self Do"),
  };
  const mcp = await connectMcp(doorward, agent.headers);
  const call = async (name, fields = {}) =>
    (await mcp.callTool({ name, arguments: fields })).content;
  const [tab, ids] = [await agent.open("shop", site.url), {}];
  for (const [name, content] of Object.entries(files)) {
    site.routes[`/${name}`] = attachment(name, content);
    const action = { tabId: tab.id, action: "navigate", url: `${site.url}/${name}` };
    ids[name] = JSON.parse((await call("act", action))[0].text).download.id;
  }
  const parts = async (name, format?, offset?) => {
    const [info, part] = await call("get_download", { id: ids[name], format, offset });
    const { nextOffset } = JSON.parse(info.text);
    const data = part.text ?? Buffer.from(part.resource.blob, "base64");
    return [data, ...(nextOffset ? await parts(name, format, nextOffset) : [])];
  };
  const asText = (name) => agent.send("GET", `${LIST}/${ids[name]}?format=text`);

  const [invoice] = await parts("invoice.pdf");
  expect(invoice).toMatch(
    /^Invoice 2026-0042\s+Office coffee, fine: 1.234,50 € für März\n\fSecond page\n$/,
  );
  expect((await asText("invoice.pdf")).text).toBe(invoice);
  expect(await parts("invoice.pdf", "bytes")).toEqual([files["invoice.pdf"]]);
  const rows = await parts("rows.csv");
  expect([rows.length, rows.join("")]).toEqual([3, files["rows.csv"]]);
  expect((await asText("rows.csv")).text).toBe(files["rows.csv"]);
  expect(Buffer.concat(await parts("archive.zip")).equals(files["archive.zip"])).toBe(true);
  expect(await parts("partly.pdf")).toEqual(["[Page 1 could not be read.]\n\fReadable\n"]);
  for (const [name, status, words] of [
    ["archive.zip", 400, "neither text nor a PDF"],
    ["broken.pdf", 400, "damaged"],
    ["scan.pdf", 400, "no text"],
    ["endless.pdf", 413, "too much time or memory"],
  ]) {
    const reply = await asText(name);
    expect([reply.status, reply.json.msg]).toEqual([status, expect.stringContaining(words)]);
  }

  await call("delete_download", { id: ids["invoice.pdf"] });
  const { downloads } = JSON.parse((await call("list_downloads"))[0].text);
  expect(downloads.map(({ name }) => name)).toEqual(Object.keys(files).slice(1));
});

test("the person's browser downloads nothing, and the agent's does again afterwards", async ({
  doorward,
  agent,
  site,
}) => {
  const file = stalledAttachment(MIB);
  Object.assign(site.routes, { "/stalled": file, "/file": attachment("a.txt", "a file") });
  site.routes["/form"] = `${loginForm}<iframe src="/stalled"></iframe>`;
  const login = await Login.start(agent, `${site.url}/form`);
  await new LinkHolder(doorward.client(), login).redeem();
  const wasAsked = () => site.requests.some(({ url }) => url === "/stalled");
  await expect.poll(() => [wasAsked(), file.open]).toEqual([true, 0]);
  expect(await agent.ask("GET", LIST)).toMatchObject({ downloads: [], unfinished: [] });

  await login.end("cancel");
  const { download } = await agent.ask("POST", "/tabs", {
    userId: "shop",
    url: `${site.url}/file`,
  });
  expect(String(await bytesOf(agent, download.id))).toBe("a file");
});

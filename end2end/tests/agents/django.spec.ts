// A whole task in Django's real admin, with only the MCP SDK on one side and a phone on the other.
import { createHash, randomBytes } from "node:crypto";
import { alice } from "../../support/accounts";
import { Agent } from "../../support/agents/agent";
import { browserSettings } from "../../support/agents/fixtures";
import { connectMcp } from "../../support/agents/mcp";
import { test as base } from "../../support/agents/phone";
import { PushService } from "../../support/agents/push";
import { clerk, DjangoAdmin } from "../../support/django/admin";
import { expect } from "../../support/fixtures";
import { button, open, openSignedIn } from "../../support/steps";

const test = base.extend({
  django: async ({}, use) => {
    const django = await DjangoAdmin.start();
    await use(django);
    await django.stop();
  },
  push: async ({}, use) => {
    const push = await PushService.start();
    await use(push);
    await push.stop();
  },
  setup: async ({ django, push }, use) =>
    use({ env: browserSettings(django.endpoint, push.endpoint) }),
});

test("an agent asks, a phone is told and signs in, and the agent finishes its task", async ({
  doorward,
  agent: operator,
  django,
  push,
  page,
  phone,
}) => {
  test.slow();
  await operator.ask("POST", "/api/profiles", { id: "books" });
  await openSignedIn(page, alice, "/_door/");
  const device = await push.optIn(page);

  const mcp = await connectMcp(doorward, (await Agent.of(doorward, "--profile", "books")).headers);
  const call = async (name, fields) => {
    const { content, isError } = await mcp.callTool({ name, arguments: fields });
    expect(isError, `${name}: ${content[0].text}`).toBeFalsy();
    return content;
  };
  const ask = async (name, fields) => JSON.parse((await call(name, fields))[0].text);

  const reason = "To file a receipt";
  const request = { url: django.url, allowedDomain: django.host, reason };
  const { loginId, tabId, notified } = await ask("start_login", request);
  expect(notified).toBe(true);

  await test.step("the person", async () => {
    const { title, body, opens } = await device.nextNotification();
    for (const fact of ["script", django.host, reason]) expect(title + body).toContain(fact);
    await open(page, opens);
    await button(page, "Take over").tap();
    await expect(phone.picture).toBeVisible();
    const fields = async () => (await phone.state()).view.fields;
    await expect.poll(fields).toContainEqual(expect.objectContaining({ secret: true }));
    // Each field is listed after its label, and a tap on either leads into it.
    const boxes = await fields();
    for (const [text, secret] of [
      [clerk.username, false],
      [clerk.password, true],
    ]) {
      const { left, top, right, bottom } = boxes.findLast((box) => box.secret === secret);
      await phone.picture.tap({ position: { x: (left + right) / 2, y: (top + bottom) / 2 } });
      await expect(phone.keys).toBeFocused();
      await page.keyboard.type(text);
    }
    await page.keyboard.press("Enter");
    await expect.poll(async () => (await phone.state()).url).toBe(django.url);
    await phone.complete();
  });
  expect((await ask("check_login", { loginId, wait: 30 })).status).toBe("completed");

  const snapshot = async (fields) => (await call("snapshot", { tabId, ...fields }))[0].text;
  const act = async (action, find, element, fields = {}) => {
    const found = await snapshot({ find });
    const line = found.split("\n").find((line) => element.test(line) && line.includes("[ref="));
    expect(line, `${element} in:\n${found}`).toBeDefined();
    return ask("act", { tabId, action, ref: /\[ref=(\w+)\]/.exec(line)[1], ...fields });
  };
  // Its invoice is the 287th, far past the first part of the snapshot.
  const customer = "Café № 209";
  const receipt = randomBytes(100_000);

  await act("click", "Invoices", /link "Invoices"/);
  expect(await snapshot({})).not.toContain(customer);
  await act("click", customer, /link "INV-/);
  await act("type", "Due", /textbox "Due/, { text: "2027-03-15" });
  const files = [{ name: "receipt.bin", base64: receipt.toString("base64") }];
  await act("upload", "Receipt", /\[file\]/, { files });
  await act("click", "Save", /button "save"/i);
  await ask("act", { tabId, action: "wait", text: "was changed successfully" });

  await act("click", customer, /checkbox/);
  await act("type", "Action", /combobox/, { text: "Export as CSV" });
  const { download } = await act("click", "Go", /button "Go"/);
  expect((await ask("list_downloads", {})).downloads).toMatchObject([{ name: "invoices.csv" }]);
  const [, { resource }] = await call("get_download", { id: download.id, format: "bytes" });

  const digest = createHash("sha256").update(receipt).digest("hex");
  const rows = [
    "number,customer,due,receipt,sha256\r\n",
    `INV-0287,${customer},2027-03-15,receipt.bin,${digest}\r\n`,
  ];
  expect(Buffer.from(resource.blob, "base64")).toEqual(Buffer.from(rows.join("")));
  await mcp.close();
});

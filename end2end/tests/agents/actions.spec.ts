// An action does what was asked, or fails and says why.
import { createHash, randomBytes } from "node:crypto";
import { refIn } from "../../support/agents/agent";
import { test } from "../../support/agents/fixtures";
import { LinkHolder, Login } from "../../support/agents/login";
import { expect } from "../../support/fixtures";

test.use({ browserEnv: { DOORWARD_LIMIT_API: "off", DOORWARD_LIMIT_BURST: "off" } });

test("a field gets the right value, or the action fails", async ({ agent, site }) => {
  const values = {
    date: "2026-03-15",
    time: "14:30",
    "datetime-local": "2026-03-15T14:30",
    month: "2026-03",
    week: "2026-W11",
    range: "80",
    color: "#1a2b3c",
    number: "-12.5",
  };
  const inputs = Object.keys(values).map((type) => `<input type=${type} aria-label=${type}>`);
  site.routes["/form"] = `<form onchange="document.title = event.target.value">${inputs.join("")}
    <input aria-label=Short maxlength=3><input aria-label=Secret type=password maxlength=4>
    <input aria-label=Picky oninput="value = value.replace(/\\d/g, '')">
    <input aria-label=Phone oninput="value = value.replace(/^(\\d{3})(\\d)/, '($1) $2')">
    <input aria-label=Code maxlength=1 oninput="nextSibling.focus()"><input maxlength=1>
    <select aria-label=Size><option>S<option value=l>Large<option disabled>XL</select>
    <select aria-label=Fixed onchange="selectedIndex = 0"><option>One<option>Two</select>
    <div contenteditable aria-label=Notes>Old <b>text</b></div></form>`;
  const tab = await agent.open("shop", `${site.url}/form`);
  const page = await tab.snapshot();
  const into = (name, text) => ({ ref: refIn(page, `"${name}"`), text });

  for (const [type, text] of Object.entries(values)) {
    const { title } = await tab.act("type", into(type, text));
    if (type !== "number") expect(title, "the page is told").toBe(text);
  }
  expect(await tab.act("type", into("Phone", "5551234"))).toMatchObject({ value: "(555) 1234" });
  expect(await tab.act("type", into("Code", "42"))).not.toHaveProperty("value");
  await tab.act("type", into("Notes", "New"));
  expect((await tab.act("type", into("Size", "Large"))).title).toBe("l");
  expect((await tab.act("click", { ref: refIn(page, 'option "S"') })).title).toBe("S");

  for (const [name, text, error] of [
    ["date", "15/03/2026", /^400 .*2026-03-15/],
    ["date", "2026-02-30", /^400 /],
    ["range", "180", /^400 .*from 0 to 100/],
    ["color", "reddish", /^400 .*#1a2b3c/],
    ["number", "12 apples", /^400 /],
    ["Size", "XL", /^400 .*"S", "Large"$/],
    ["Short", "abcdef", /^409 .*holds "abc"/],
    ["Picky", "r2d2", /^409 .*holds "rd"/],
    ["Fixed", "Two", /^409 .*holds "One"/],
    ["Secret", "hunter2", /^409 (?!.*hunt)/],
  ]) {
    expect(await tab.refused("type", into(name, text)), `${name}: ${text}`).toMatch(error);
  }
  const after = await tab.snapshot();
  for (const [name, text] of Object.entries({ ...values, Notes: "New" })) {
    expect(after).toContain(`"${name}" [ref=${refIn(page, `"${name}"`)}]: "${text}"`);
  }
});

test("the mouse reaches its element, or the action fails", async ({ agent, site }) => {
  site.routes["/inner"] = `<button onclick="textContent = 'Pressed'">Framed</button>`;
  site.routes["/page"] = `<style>.over { position: absolute; inset: 0; background: white }
      .box { position: relative; width: 300px } #menu a { display: none }
      #menu:hover a { display: inline }</style>
    <header style="position: fixed; inset: 0 0 auto; height: 40px; z-index: 1">Sticky</header>
    <div class=box style="margin-top: 50px"><button onclick="document.title = 'Paid'">Pay</button>
      <div class=over id=consent onclick="document.title = 'Overlay'">We use cookies</div></div>
    <div class=box><iframe src="${site.otherUrl}/inner" height=50></iframe>
      <div class=over id=veil onclick="this.remove()">Lift</div></div>
    <div class=box><input type=checkbox id=agree><label class=over for=agree>Agree</label></div>
    <input type=checkbox aria-label=Stuck onclick="return false"><button disabled>Off</button>
    <div id=menu tabindex=0>Menu <a href=#entry>Entry</a></div>
    <div ondblclick="document.title = prompt('Name?', 'Old')">Rename</div>
    <div draggable=true ondragstart="event.dataTransfer.setData('text/plain', 'card')">Card</div>
    <div class=box onmousedown="window.onmouseup = (up) => {
      document.title = 'Slid to ' + up.x; window.onmouseup = null }">Knob</div>
    <div style="height: 2000px"></div>
    <div ondragover="event.preventDefault()"
      ondrop="document.title = 'Got ' + event.dataTransfer.getData('text/plain')">Bin</div>`;
  const tab = await agent.open("shop", `${site.url}/page`);
  const page = await tab.snapshot();
  const at = (name) => ({ ref: refIn(page, `"${name}"`) });

  expect(await tab.refused("click", at("Pay"))).toMatch(/^409 .*<div#consent> "We use cookies"/);
  expect(await tab.refused("click", at("Framed"))).toMatch(/^409 .*<div#veil>/);
  expect((await tab.act("click", at("Lift"))).title, "the overlay got no click").toBe("The site");
  await tab.act("click", at("Framed"));
  await tab.act("click", { ref: refIn(page, 'checkbox "Agree"') });
  expect(await tab.snapshot()).toMatch(/"Pressed"[^]*"Agree" \[checked\]/);
  expect(await tab.refused("click", at("Stuck"))).toMatch(/^409 .*left it as it was/);
  expect(await tab.refused("click", at("Off"))).toMatch(/^409 .*disabled/);
  expect(await tab.refused("click", { x: 10, y: 5000 })).toMatch(/^400 .*outside the viewport/);

  await tab.act("hover", { ref: refIn(page, "Menu") });
  expect((await tab.act("click", { ref: await tab.ref('link "Entry"') })).url).toMatch(/#entry$/);
  for (const [answer, title] of [
    [{ promptText: "New" }, "New"],
    [{ acceptDialog: true }, "Old"],
    [{}, "null"],
  ]) {
    const renamed = await tab.act("dblclick", { ...at("Rename"), ...answer });
    expect(renamed).toMatchObject({ dialog: "Name?", title });
  }

  expect((await tab.act("drag", { ...at("Knob"), toX: 250, toY: 300 })).title).toBe("Slid to 250");
  const astray = { ...at("Card"), toX: 700, toY: 300 };
  expect(await tab.refused("drag", astray)).toMatch(/^409 .*took the drop/);
  expect((await tab.act("drag", { ...at("Card"), toRef: at("Bin").ref })).title).toBe("Got card");

  await tab.act("navigate", { url: `${site.otherUrl}/page` });
  expect(await tab.refused("click", at("Lift")), "a ref of the last page").toMatch(
    /^409 .*changed/,
  );
});

test("files are uploaded however the page asks for them", async ({ doorward, agent, site }) => {
  const report = `<output></output><script>async function report({ target }) {
    const lines = [...target.files].map(async (file) => {
      const hash = await crypto.subtle.digest("SHA-256", await file.arrayBuffer());
      return [file.name, file.type, new Uint8Array(hash).toHex()].join(" ");
    });
    document.querySelector("output").textContent = await Promise.all(lines);
  }; onchange = report</script>`;
  site.routes["/inner"] = `<button onclick="nextSibling.click()">Framed</button><input type=file
    hidden>${report}`;
  site.routes["/page"] = `<input type=file aria-label=Plain><button>Idle</button>
    <label for=hidden>Styled</label><input id=hidden type=file multiple hidden>
    <button onclick="Object.assign(document.createElement('input'),
      { type: 'file', onchange: report }).click()">Scripted</button>
    <iframe src="${site.otherUrl}/inner"></iframe>${report}`;
  const tab = await agent.open("shop", `${site.url}/page`);
  const page = await tab.snapshot();
  const file = (name, bytes) => ({ name, base64: bytes.toString("base64") });
  const small = file("a.txt", Buffer.from("a"));

  for (const name of ["Plain", "Styled", "Scripted", "Framed"]) {
    const [ref, bytes] = [refIn(page, `"${name}"`), randomBytes(name === "Plain" ? 10 << 20 : 99)];
    expect(await tab.refused("click", { ref }), name).toMatch(/^400 .*action upload/);
    await tab.act("upload", { ref, files: [file("März.pdf", bytes)] });
    const hash = createHash("sha256").update(bytes).digest("hex");
    await tab.act("wait", { text: `März.pdf application/pdf ${hash}` });
  }
  const two = (name) => ({ ref: refIn(page, `"${name}"`), files: [small, small] });
  await tab.act("upload", two("Styled"));
  await tab.act("wait", { text: ",a.txt text/plain" });
  expect(await tab.refused("upload", two("Plain"))).toMatch(/^400 .*only one file/);
  expect(await tab.refused("upload", two("Idle"))).toMatch(/^409 .*no file chooser/);
  expect(await tab.refused("wait", { text: "Never", timeoutSec: 1 })).toMatch(/^409 .*within 1 s/);

  const holder = new LinkHolder(doorward.client(), await Login.start(agent, site.url));
  await holder.redeem();
  await holder.fill("Username", "someone");
  for (const action of [
    { action: "upload", ref: "e1", files: [small] },
    { action: "wait", text: "Members" },
  ]) {
    expect((await holder.post("act", action)).json.msg).toContain("Only an agent");
  }
});

test("a slow form is not reported as finished", async ({ agent, site }) => {
  // The script outlasts the wait for a load to begin, and only then sends the form.
  site.routes["/form"] = `<form method=post action=/slow></form>
    <form method=post action=/slow target=result><button>Aside</button></form>
    <iframe name=result></iframe><button onclick="setTimeout(() => {
      for (const start = Date.now(); Date.now() - start < 2500; );
      document.forms[0].submit();
    })">Send</button>`;
  site.routes["/slow"] = (_, response) => setTimeout(() => response.end("Received"), 700);
  const tab = await agent.open("shop", `${site.url}/form`);
  await tab.act("click", { ref: await tab.ref('button "Aside"') });
  expect(await tab.snapshot()).toContain("Received");
  const sent = await tab.act("click", { ref: await tab.ref('button "Send"') });
  expect([sent.url, sent.loading]).toEqual([`${site.url}/slow`, undefined]);
});

test("a click on a form that Chromium will not send fails", async ({ agent, site }) => {
  site.routes["/form"] = `<form onsubmit="document.title = 'sent'; task.value = ''; task.focus();
    return false"><label>Task <input id=task required></label><button>Add</button></form>`;
  const tab = await agent.open("shop", `${site.url}/form`);
  const add = { ref: await tab.ref('button "Add"') };
  await expect(tab.act("click", add)).rejects.toThrow(/409 .*not sent.*Task/);

  await tab.act("type", { ref: await tab.ref('textbox "Task"'), text: "Milk" });
  expect((await tab.act("click", add)).title, "the field is empty again, but too late").toBe(
    "sent",
  );
});

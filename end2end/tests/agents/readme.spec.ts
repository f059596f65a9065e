// The README's example of a hand-off, as it is written there but for the shop's address.
import { mkdir, readFile } from "node:fs/promises";
import path from "node:path";
import { attachment, pdfOf } from "../../support/agents/downloads";
import { credentialsForm, pageOfRows, test } from "../../support/agents/phone";
import { createToken } from "../../support/api";
import { expect } from "../../support/fixtures";
import { Program } from "../../support/programs";

test("the README's example runs to the downloaded file", async ({
  doorward,
  agent,
  site,
  phone,
}, testInfo) => {
  const invoices = pdfOf("BT /F 9 Tf (March: 42.00) Tj ET");
  const isMember = ({ headers }) => site.sessions.some((id) => headers.cookie?.includes(id));
  site.routes["/"] = (request, response) => {
    const html = isMember(request)
      ? pageOfRows("white", `<a href="/help">Help</a><a href="/all">Download invoices</a>`)
      : pageOfRows("yellow", credentialsForm());
    response.setHeader("content-type", "text/html").end(html);
  };
  site.routes["/all"] = (request, response) =>
    isMember(request) ? attachment("2026.pdf", invoices)(request, response) : response.destroy();
  await agent.ask("POST", "/api/profiles", { id: "shop" });

  const readme = await readFile(path.resolve(import.meta.dirname, "../../../README.md"), "utf8");
  const example = /^```bash\n(.*?)^```/ms
    .exec(readme)[1]
    .replace("https://shop.example.com", site.url)
    .replace("shop.example.com", "site.localhost");
  const cwd = testInfo.outputPath();
  await mkdir(cwd, { recursive: true });
  const TOKEN = await createToken(doorward, "--profile", "shop");
  const env = { PATH: process.env.PATH, URL: doorward.url, TOKEN };
  const script = new Program("bash", ["--norc", "-c", example], { cwd, env });

  await phone.start((await script.printed(/http\S+\n/)).trim());
  await phone.logIn();
  await phone.sees("white");
  await phone.complete();
  expect(await script.exited).toMatchObject({ code: 0, stderr: "" });
  expect(await readFile(path.join(cwd, "invoices.pdf"), "utf8")).toBe(invoices);
});

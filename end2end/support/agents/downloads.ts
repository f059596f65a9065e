// Files for the site to offer, and a profile's downloads as an agent sees them.
import type http from "node:http";
import type { Agent } from "./agent";

/** Answers with a file to save. */
export function attachment(name: string, body: Buffer | string): http.RequestListener {
  const disposition = `attachment; filename*=UTF-8''${encodeURIComponent(name)}`;
  return (_, response) => response.writeHead(200, { "content-disposition": disposition }).end(body);
}

/** Begins a file of that many bytes, and never ends it. `open` counts the connections. */
export function stalledAttachment(bytes: number): http.RequestListener & { open: number } {
  const route = (_: http.IncomingMessage, response: http.ServerResponse) => {
    if (response.destroyed) return;
    route.open++;
    response.on("close", () => route.open--);
    const headers = { "content-type": "application/zip", "content-length": bytes };
    response.writeHead(200, headers).write(Buffer.alloc(4096));
  };
  route.open = 0;
  return route;
}

/** The bytes of a download of the profile "shop". */
export async function bytesOf(agent: Agent, id: string): Promise<Buffer> {
  const reply = await agent.send("GET", `/sessions/shop/downloads/${id}`);
  if (reply.status !== 200) throw new Error(`No download: ${reply.status} ${reply.text}`);
  return reply.body;
}

/** A PDF with a page for each of `contents`. These may draw `/Self`, a form that draws itself. */
export function pdfOf(...contents: string[]): string {
  const stream = (text: string, keys = "") =>
    `<< ${keys} /Length ${text.length} >>\nstream\n${text}\nendstream`;
  const font = "/Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> >>";
  const page = `/MediaBox [0 0 99 99] /Resources << ${font} /XObject << /Self 3 0 R >> >>`;
  const kids = contents.map((_, index) => `${4 + 2 * index} 0 R`).join(" ");
  const objects = [
    "<< /Type /Catalog /Pages 2 0 R >>",
    `<< /Type /Pages /Kids [${kids}] /Count ${contents.length} >>`,
    stream("/Self Do", "/Subtype /Form"),
    ...contents.flatMap((content, index) => [
      `<< /Type /Page /Parent 2 0 R ${page} /Contents ${5 + 2 * index} 0 R >>`,
      stream(content),
    ]),
  ];
  let [body, table] = ["%PDF-1.4\n", `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`];
  for (const [index, object] of objects.entries()) {
    table += `${String(body.length).padStart(10, "0")} 00000 n \n`;
    body += `${index + 1} 0 obj\n${object}\nendobj\n`;
  }
  const trailer = `trailer\n<< /Size ${objects.length + 1} /Root 1 0 R >>`;
  return `${body}${table}${trailer}\nstartxref\n${body.length}\n%%EOF`;
}

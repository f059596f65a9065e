// What needs openssl, or seconds of waiting. The rest is in server/tests/it/proxy/.
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import path from "node:path";
import { freePort } from "../../support/ports";
import { makeCertificate } from "../../support/proxies/certificate";
import { expect, test } from "../../support/proxies/fixtures";

const open = { public: ["/*"] };

test("each host reaches its own upstream: HTTP, HTTPS or a socket", async ({ prepare }) => {
  const stack = await prepare({ apps: {} }, []);
  const { directory } = stack.doorward;
  // Marked as an authority, as `openssl req -x509` does by default.
  const certificate = await makeCertificate(directory, "app", ["IP:127.0.0.1"], true);
  const other = await makeCertificate(directory, "other", ["IP:127.0.0.1"], true);
  const [port, socket] = [await freePort(), path.join(directory, "app.sock")];
  const says = (word) => (request, response) => response.end(`${word} ${request.headers.host}`);
  const servers = [
    https.createServer(certificate, says("tls")).listen(port, "127.0.0.1"),
    http.createServer(says("unix")).listen(socket),
  ];
  try {
    const upstream = `https://127.0.0.1:${port}`;
    stack.writeApps({
      "plain.home": open,
      "tls.home": { ...open, upstream, upstream_ca: certificate.certFile },
      "unverified.home": { ...open, upstream },
      "mismatched.home": { ...open, upstream, upstream_ca: other.certFile },
      "unix.home": { ...open, upstream: `unix:${socket}` },
    });
    await stack.start();
    const get = (host) => stack.client().get(stack.url(host, "/"));
    expect((await get("plain.home")).json.url).toBe("/");
    expect((await get("tls.home")).text).toBe(`tls tls.home:${stack.port}`);
    expect((await get("unix.home")).text).toBe(`unix unix.home:${stack.port}`);
    expect((await get("unverified.home")).status).toBe(502);
    expect((await get("mismatched.home")).status).toBe(502);
  } finally {
    for (const server of servers) server.close();
  }
});

test("a connection that is busy or closed is not reused, and an idle one is let go", async ({
  prepare,
}) => {
  const connections = new Set();
  let held;
  const app = http.createServer((request, response) => {
    if (request.url === "/held") (held = response).write("first ");
    else if (request.url === "/close") response.setHeader("connection", "close").end("closed");
    else response.end("here");
  });
  app.keepAliveTimeout = 0;
  app.on("connection", (socket) =>
    connections.add(socket.on("close", () => connections.delete(socket))),
  );
  await once(app.unref().listen(0, "127.0.0.1"), "listening");
  const upstream = `http://127.0.0.1:${app.address().port}`;
  const stack = await prepare({ apps: { "app.home": { ...open, upstream } } }, []);
  await stack.start();
  const get = async (target) => (await stack.client().get(stack.url("app.home", target))).text;

  const slow = get("/held");
  await expect.poll(() => Boolean(held)).toBe(true);
  for (let round = 0; round < 5; round++) {
    expect([await get("/"), await get("/close")]).toEqual(["here", "closed"]);
  }
  expect(await get("/")).toBe("here");
  await expect.poll(() => connections.size, { timeout: 20_000 }).toBe(1);

  held.end("last");
  expect(await slow, "a body outlasts its connection's place in the pool").toBe("first last");
  await expect.poll(() => connections.size).toBe(0);
  app.close();
});

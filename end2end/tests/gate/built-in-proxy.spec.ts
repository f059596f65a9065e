import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import net from "node:net";
import path from "node:path";
import { text } from "node:stream/consumers";
import { alice } from "../../support/accounts";
import { freePort } from "../../support/ports";
import { makeCertificate } from "../../support/proxies/certificate";
import { expect, test } from "../../support/proxies/fixtures";
import { sendRaw, statusOf } from "../../support/proxies/raw-http";

const open = { public: ["/*"] };
const apps = { "app.home": open };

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

test("connections to the app are reused", async ({ launch, upstream }) => {
  const stack = await launch({ apps }, []);
  const connections = new Set();
  upstream.routes["/"] = (request, response) => {
    connections.add(request.socket);
    response.end("here");
  };
  for (let sent = 0; sent < 20; sent++) await stack.client().get(stack.url("app.home", "/"));
  expect(upstream.requests).toHaveLength(20);
  expect(connections.size).toBeLessThan(10);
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

test("every legal form of a host finds its app, and no other form does", async ({ launch }) => {
  const others = { "my_app.home": open, "bücher.home": open, "[::1]": { ...open, name: "six" } };
  const stack = await launch({ apps: { ...apps, ...others } }, []);
  const status = async (...lines) => statusOf(await sendRaw(stack.port, lines));
  for (const host of [
    ...["APP.Home", "app.home.", "app.home.:80", "app.home:", "app.home:8443"],
    ...["my_app.home", "xn--bcher-kva.home", "[::1]:80", "[0:0:0:0:0:0:0:1]"],
  ]) {
    expect(await status("GET / HTTP/1.1", `Host: ${host}`), host).toBe(200);
  }
  expect(await status("GET / HTTP/1.0", "Host: app.home")).toBe(200);
  for (const host of ["", "app.home/x", "x@app.home", "app.home\r\nHost: my_app.home"]) {
    expect(await status("GET / HTTP/1.1", `Host: ${host}`), host).toBe(400);
  }
});

test("odd cookies neither hide the pass nor change on the way", async ({ launch, upstream }) => {
  const stack = await launch({ apps: { "app.home": {} } });
  const ours = (await stack.signedIn(alice, "app.home")).jar.header("app.home");
  const utf8 = Buffer.from("name=Дима").toString("latin1");
  for (const theirs of [
    'json={"a": [1, 2]}',
    "bare",
    "empty=",
    utf8,
    `big=${"x".repeat(12_000)}`,
  ]) {
    for (const joint of ["; ", ";", "\r\nCookie: "]) {
      const cookie = `Cookie: ${[theirs, ours, "last=1"].join(joint)}`;
      const answer = await sendRaw(stack.port, ["GET / HTTP/1.1", "Host: app.home", cookie]);
      expect(statusOf(answer)).toBe(200);
      expect(upstream.requests.at(-1).headers.cookie).toBe(`${theirs}; last=1`);
    }
  }
});

test("hop-by-hop headers stop, and all others pass", async ({ launch, upstream }) => {
  const stack = await launch({ apps }, []);
  const theirs = {
    "x-latin": "é",
    "x-empty": "",
    api_key: "1",
    "cf-ray": "8a-AMS",
    via: "1.1 cdn",
  };
  const hops = { "x-hop": "1", "keep-alive": "timeout=9", "proxy-authorization": "Basic eA==" };
  const url = stack.url("app.home", "/");
  const { json } = await stack.client().get(url, { ...theirs, ...hops, connection: "X-Hop" });
  expect(json.headers).toMatchObject(theirs);
  expect(Object.keys(json.headers).filter((name) => name in hops)).toEqual([]);

  upstream.routes["/"] = (_, response) => {
    response.writeEarlyHints({ link: "</a.css>; rel=preload" });
    const cookies = ["a=1", "doorward_pass=planted"];
    response.writeHead(200, { connection: "x-hop", "x-hop": "1", "set-cookie": cookies }).end("hi");
  };
  const reply = await stack.client().get(url);
  expect([reply.text, reply.headers["set-cookie"]]).toEqual(["hi", ["a=1"]]);
  expect(reply.headers).not.toHaveProperty("x-hop");
});

test("an upload that waits for 100 Continue gets it", async ({ launch }) => {
  const stack = await launch({ apps }, []);
  const headers = { expect: "100-continue", "content-length": "4" };
  const request = stack.client().begin("PUT", stack.url("app.home", "/"), headers);
  await once(request, "continue");
  const [response] = await once(request.end("body"), "response");
  expect(JSON.parse(await text(response)).body).toBe("body");
});

test("Firefox's upgrade switches protocols, and h2c does not", async ({ launch, upstream }) => {
  const stack = await launch({ apps }, []);
  const url = stack.url("app.home", "/live");
  const request = stack.client().begin("GET", url, {
    connection: "keep-alive, Upgrade",
    upgrade: "WebSocket",
    "sec-websocket-key": Buffer.alloc(16).toString("base64"),
    "sec-websocket-version": "13",
    "sec-websocket-protocol": "chat, other",
  });
  const [response, socket] = await once(request.end(), "upgrade");
  socket.destroy();
  expect(response.headers["sec-websocket-protocol"]).toBe("chat");

  const h2c = { connection: "Upgrade, HTTP2-Settings", upgrade: "h2c", "http2-settings": "AAMA" };
  expect((await stack.client().get(url, h2c)).status).toBe(200);
  expect(upstream.requests.at(-1).headers).not.toHaveProperty("upgrade");
});

test("the time-outs cut slow heads and spare a quiet stream", async ({ launch, upstream }) => {
  const env = { DOORWARD_HEADER_TIMEOUT: "1s", DOORWARD_UPSTREAM_TIMEOUT: "1s" };
  const stack = await launch({ apps, env }, []);
  const client = stack.client();
  const events = await client.stream(stack.url("app.home", "/events"));
  const live = await client.webSocket(stack.url("app.home", "/live"));

  const heads = ["", "GET / HTTP/1.1\r\nHost: app.home\r\nX-Slow: ", "PRI * HTTP/2.0\r\n"];
  const hangUps = heads.map((head) => {
    const socket = net.connect(stack.port, "127.0.0.1").resume();
    socket.on("error", () => {}).write(head);
    return new Promise((resolve) => socket.on("close", resolve));
  });
  await Promise.all(hangUps);
  upstream.routes["/stuck"] = () => {};
  expect((await client.get(stack.url("app.home", "/stuck"))).status).toBe(504);

  upstream.emit("late");
  expect(String((await once(events, "data"))[0])).toBe("data: late\n\n");
  live.send("late");
  expect(String((await once(live, "message"))[0])).toBe("late");
  events.destroy();
});

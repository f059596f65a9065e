import { once } from "node:events";
import { writeFileSync } from "node:fs";
import http2 from "node:http2";
import { text } from "node:stream/consumers";
import tls from "node:tls";
import { alice } from "../../support/accounts";
import { makeCertificate } from "../../support/proxies/certificate";
import { expect, test } from "../../support/proxies/fixtures";
import { open, submitPassword } from "../../support/steps";

const names = ["DNS:door.localhost", "DNS:app.home"];
const options = { scheme: "https" as const, apps: { "app.home": { public: ["/open"] } } };

test.use({ ignoreHTTPSErrors: true });

async function startWithCertificate(stack) {
  const certificate = await makeCertificate(stack.doorward.directory, "first", names);
  stack.doorward.env.DOORWARD_TLS_CERT = certificate.certFile;
  stack.doorward.env.DOORWARD_TLS_KEY = certificate.keyFile;
  await stack.start();
  return certificate;
}

async function connect(stack, options) {
  const to = { host: "127.0.0.1", port: stack.port, servername: "app.home" };
  const socket = tls.connect({ ...to, ...options });
  await once(socket, "secureConnect");
  return socket;
}

async function overHttp2(stack, ca) {
  const socket = await connect(stack, { ca, ALPNProtocols: ["h2", "http/1.1"] });
  expect(socket.alpnProtocol).toBe("h2");
  const session = http2.connect(stack.url("app.home"), { createConnection: () => socket });
  // Doorward is killed at the end of the test, with the session still open.
  session.on("error", () => {});
  return async (headers) => {
    const stream = session.request(headers);
    const [head] = await once(stream, "response");
    return { head, body: await text(stream) };
  };
}

async function servedName(stack) {
  const socket = await connect(stack, { rejectUnauthorized: false });
  const { subject } = socket.getPeerCertificate();
  socket.destroy();
  return subject.CN;
}

for (const sameSite of ["lax", "strict"]) {
  test(`a browser signs in over TLS (${sameSite})`, async ({ prepare, page, context }) => {
    const stack = await prepare({ ...options, env: { DOORWARD_COOKIE_SAMESITE: sameSite } });
    await startWithCertificate(stack);
    await open(page, stack.url("app.home", "/deep?link"));
    await submitPassword(page, alice);
    await expect(page.getByText("Hello, alice")).toBeVisible();
    await expect(page).toHaveURL(stack.url("app.home", "/deep?link"));

    const echo = () =>
      new Promise((resolve) => {
        const socket = new WebSocket(`wss://${location.host}/live`);
        socket.onopen = () => socket.send("echo");
        socket.onmessage = ({ data }) => resolve(data);
        socket.onerror = () => resolve("refused");
      });
    expect(await page.evaluate(echo)).toBe("echo");
    expect(await context.cookies(stack.url("app.home"))).toContainEqual(
      expect.objectContaining({ name: "__Host-doorward_pass", secure: true, httpOnly: true }),
    );
  });
}

test("a renewed certificate is served, and a half-renewed one is not", async ({ prepare }) => {
  const stack = await prepare(options, []);
  const first = await startWithCertificate(stack);
  const request = await overHttp2(stack, first.cert);
  const renewed = await makeCertificate(stack.doorward.directory, "renewed", names);

  writeFileSync(first.certFile, renewed.cert);
  await stack.reload(options.apps);
  expect(await servedName(stack)).toBe("first");

  writeFileSync(first.keyFile, renewed.key);
  await expect.poll(() => servedName(stack)).toBe("renewed");
  expect((await request({ ":path": "/open" })).head[":status"]).toBe(200);
});

test("a self-signed certificate serves a trial, without HSTS", async ({ launch, page }) => {
  const stack = await launch({ ...options, env: { DOORWARD_TLS_SELF_SIGNED: "true" } }, []);
  const response = await page.goto(stack.url("app.home", "/open"));
  expect(response.status()).toBe(200);
  expect(response.headers()).not.toHaveProperty("strict-transport-security");
});

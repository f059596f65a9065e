import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { alice, otherPassword } from "../../support/accounts";
import { adminScript, bearer, followLogs, post } from "../../support/api";
import { expect, test } from "../../support/fixtures";

test.use({ setup: { config: 'log_level = "trace"\nlog_dir = "logs"' } });

test("JSON lines carry the request id, and go to a daily file too", async ({ doorward }) => {
  await doorward.restart({ DOORWARD_LOG_FORMAT: "json" });
  const id = (await doorward.client().signIn(alice)).headers["x-request-id"];
  const { stderr } = await doorward.server.stop();
  const lines = stderr.trim().split("\n");
  expect(lines.map((line) => JSON.parse(line))).toContainEqual(
    expect.objectContaining({ level: "INFO", action: "session.sign_in", request: id }),
  );

  const directory = path.join(doorward.directory, "logs");
  const files = readdirSync(directory).sort();
  expect(files[0]).toMatch(/^doorward\.\d{4}-\d\d-\d\d\.log$/);
  const written = files.map((file) => readFileSync(path.join(directory, file), "utf8"));
  expect(written.join("")).toContain(stderr);
});

test("secrets are masked, and input cannot inject a line", async ({ doorward }) => {
  const forged = "x\r\nFORGED \u001b[2J";
  await doorward.client().signIn({ username: forged, password: alice.password });
  const headers = { ...bearer("a"), "x-api-key": "b", cookie: "c=d" };
  await doorward.client(headers).get(`/${encodeURIComponent(forged)}?key=e`);
  const { stderr } = await doorward.server.stop();
  for (const masked of ["authorization: ***", "x-api-key: ***", "cookie: ***", "?key=***"]) {
    expect(stderr).toContain(masked);
  }
  expect(stderr).toContain("FORGED");
  expect(stderr).not.toContain("\u001b");
  for (const line of stderr.trim().split("\n")) expect(line).toMatch(/^\d{4}-\d\d-\d\dT/);
});

test("the stream has old lines, then new ones, and ends with its token", async ({ doorward }) => {
  const admin = await adminScript(doorward);
  const reader = (await post(admin, "/agent/tokens", { name: "tail", role: "viewer" })).json;
  const stream = await followLogs(doorward.client(bearer(reader.token)));
  await expect.poll(() => stream.text).toMatch(/^data: .*listening/m);
  const id = (await doorward.client().signIn(alice)).headers["x-request-id"];
  await expect.poll(() => stream.text).toContain(id);

  await admin.send("DELETE", `/_door/api/agent/tokens/${reader.id}`);
  await stream.ended;
});

for (const format of ["text", "json"]) {
  test(`long lines are truncated and repeats are counted, as ${format}`, async ({ doorward }) => {
    await doorward.restart({ DOORWARD_LOG_LEVEL: "info", DOORWARD_LOG_FORMAT: format });
    const foreign = { origin: "https://other.example" };
    const stranger = doorward.client({ "x-forwarded-for": "192.0.2.1" });
    for (let count = 0; count < 20; count++) {
      expect((await stranger.call(`${count}${"x".repeat(60_000)}`, {}, foreign)).status).toBe(403);
      expect((await stranger.get(`http://${count}.example:${doorward.port}/`)).status).toBe(403);
    }
    const refused = await doorward.client().signIn(alice, foreign);
    await doorward.signedIn(alice);

    const { stderr } = await doorward.server.stop();
    const lines = stderr.trim().split("\n");
    expect(Math.max(...lines.map((line) => line.length))).toBeLessThan(1000);
    if (format === "json") for (const line of lines) expect(JSON.parse(line).message).toBeTruthy();
    expect(stderr.match(/more bytes.*-1512/g)).toHaveLength(10);
    for (const message of ["refused", "no app is configured for this host"]) {
      expect(stderr).toMatch(new RegExp(`left out.*"${message}"\\W+count\\W+10\\b`));
    }
    expect(stderr, "another client's refusal").toContain(refused.headers["x-request-id"]);
    expect(stderr, "the audit line").toContain("session.sign_in");
  });
}

test("the failures of an app that is down are counted", async ({ doorward, upstream }) => {
  await doorward.restart({ DOORWARD_LOG_LEVEL: "info" });
  upstream.routes["/"] = (request) => request.socket.destroy();
  const client = await doorward.signedIn(alice);
  for (let count = 0; count < 25; count++) expect((await client.get("/")).status).toBe(502);
  const { stderr } = await doorward.server.stop();
  expect(stderr).toContain('WARN repeated lines were left out line="the upstream failed" count=15');
});

test("no password or session id reaches the log", async ({ doorward }) => {
  await doorward.client().signIn({ ...alice, password: otherPassword });
  const client = await doorward.signedIn(alice);
  await client.get("/");
  await doorward.server.stop();
  for (const secret of [alice.password, otherPassword, ...client.cookies.values()]) {
    expect(doorward.log).not.toContain(secret);
  }
});

import { once } from "node:events";
import { readdirSync, readFileSync, statSync } from "node:fs";
import path from "node:path";
import { alice } from "../../support/accounts";
import { expect, test } from "../../support/fixtures";

const filesIn = (directory) => readdirSync(directory).map((name) => path.join(directory, name));

test("its files are private, and hold no password or session id", async ({ doorward }) => {
  const { cookies } = await doorward.signedIn(alice);
  const mode = (file) => (statSync(file).mode & 0o777).toString(8);
  expect(mode(doorward.dataDir)).toBe("700");

  const files = filesIn(doorward.dataDir).filter((file) => statSync(file).isFile());
  expect(files).not.toEqual([]);
  for (const file of files) {
    expect(mode(file), file).toBe("600");
    for (const secret of [alice.password, cookies.get("doorward")]) {
      expect(readFileSync(file).includes(secret), file).toBe(false);
    }
  }
});

for (const signal of ["SIGTERM", "SIGINT"] as const) {
  test(`${signal} lets a request finish, then exits 0`, async ({ doorward, upstream }) => {
    const client = await doorward.signedIn(alice);
    const received = new Promise((resolve) => {
      upstream.routes["/slow"] = (_, response) => resolve(response);
    });
    const reply = client.get("/slow");
    const response = await received;

    const exited = doorward.server.stop(signal);
    await expect(() => expect(client.get("/_door/ready")).rejects.toThrow()).toPass();
    response.end("finished");
    expect((await reply).text).toBe("finished");
    expect((await exited).code).toBe(0);
  });
}

test("streams that never end do not keep it from exiting", async ({ doorward }) => {
  const client = await doorward.signedIn(alice);
  (await client.stream("/events")).on("error", () => {}).resume();
  const closed = once(await client.webSocket("/live"), "close");
  expect((await doorward.server.stop()).code).toBe(0);
  await closed;
});

test("a port that is taken is an error that names it", async ({ doorward }) => {
  const { code, stderr } = await doorward.run(["serve"]);
  expect(code).toBe(1);
  expect(stderr).toContain(`127.0.0.1:${doorward.port}`);
});

test("it works on one core, where it uses a single-threaded runtime", async ({ doorward }) => {
  const core = /Cpus_allowed_list:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1];
  doorward.wrapper = ["taskset", "--cpu-list", core];
  await doorward.restart();
  expect((await doorward.client().get("/")).status).toBe(401);
  const client = await doorward.signedIn(alice);
  expect((await client.get("/")).json.headers["remote-user"]).toBe("alice");
  expect((await doorward.server.stop()).code).toBe(0);
});

test("serving its pages logs no error", async ({ doorward }) => {
  const client = await doorward.signedIn(alice);
  for (const page of ["", "account", "passkeys", "sessions", "welcome", "offline", "missing"]) {
    await client.visit(`/_door/${page}`);
  }
  const { stderr } = await doorward.server.stop();
  expect(stderr).toMatch(/INFO.*session.sign_in/);
  expect(stderr).not.toContain("ERROR");
});

test("a session outlives a restart and a crash", async ({ doorward }) => {
  const client = await doorward.signedIn(alice);
  await doorward.restart();
  expect((await client.get("/")).status).toBe(200);
  await doorward.server.stop("SIGKILL");
  await doorward.start();
  expect((await client.get("/")).status).toBe(200);
});

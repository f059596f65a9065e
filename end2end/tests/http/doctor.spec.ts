import { execSync } from "node:child_process";
import { chmodSync, chownSync, existsSync, renameSync, symlinkSync } from "node:fs";
import path from "node:path";
import { alice } from "../../support/accounts";
import { browserSettings } from "../../support/agents/fixtures";
import { adminScript, post } from "../../support/api";
import { bareTest, expect, test } from "../../support/fixtures";
import { doorwardBinary, findOnPath, Program } from "../../support/programs";

/** The findings by topic. Also checks that each problem has a fix, and that only FAIL exits 1. */
function findings({ code, stdout, stderr }) {
  const found = {};
  const checks = stdout.split(/^(?=(?:ok|warn|FAIL) )/m);
  for (const check of checks) {
    const parts = /^(ok|warn|FAIL) +(.+?): ([^]+?)(?:\n +mend: (.+))?\n$/.exec(check);
    expect(parts, stdout + stderr).not.toBeNull();
    const [, level, topic, text, fix] = parts ?? [];
    expect(Boolean(fix), check).toBe(level !== "ok");
    found[topic] = { level, text, fix };
  }
  expect(code).toBe(/^FAIL/m.test(stdout) ? 1 : 0);
  return found as Record<string, { level: string; text: string; fix: string }>;
}

async function doctor(doorward, env = {}) {
  Object.assign(doorward.env, env);
  return findings(await doorward.run(["doctor"]));
}

/** Runs a script, in which `doorward` is "$0", in new network and mount namespaces. */
async function doctorInNamespace(doorward, script) {
  const env = { PATH: `${process.env.PATH}:/usr/sbin`, ...doorward.env };
  const args = ["-rnm", "sh", "-ec", `ip link set lo up; ${script}`, doorwardBinary()];
  return findings(await new Program("unshare", args, { cwd: doorward.directory, env }).exited);
}

const finding = (level, text, fix) => ({
  level,
  text: expect.stringContaining(text),
  fix: expect.stringContaining(fix),
});

const app = (found) => found[Object.keys(found).find((topic) => topic.startsWith("app ")) ?? ""];

test("a correct setup has no findings", async ({ doorward }) => {
  const found = await doctor(doorward);
  for (const topic of ["settings", "url", "files", "database", "key", "Chromium"]) {
    expect(found[topic].level, topic).toBe("ok");
  }
  expect(app(found).level).toBe("ok");
});

bareTest("settings: a bad key, a stray variable, and no app", async ({ install }) => {
  const doorward = await install({ config: '\nsesion_idle = "1d"' });
  const { settings } = await doctor(doorward);
  expect(settings).toEqual(finding("FAIL", "did you mean session_idle?", "correct"));

  doorward.writeFile("doorward.toml", "");
  expect(await doctor(doorward, { DOORWARD_COLOUR: "red", DOORWARD_UPSTREAM: "" })).toMatchObject({
    settings: finding("warn", "DOORWARD_COLOUR", "remove it"),
    apps: finding("warn", "nothing is guarded", "set upstream"),
  });
});

bareTest("url: what passkeys and other machines need", async ({ install }) => {
  const doorward = await install();
  const url = async (env) => (await doctor(doorward, env)).url;
  expect(await url({ DOORWARD_LISTEN: `0.0.0.0:${doorward.port}` })).toEqual(
    finding("warn", "other machines cannot open", "set url"),
  );
  for (const DOORWARD_URL of ["http://door.test", "https://127.0.0.1"]) {
    expect(await url({ DOORWARD_URL })).toEqual(finding("warn", "no passkeys", "HTTPS"));
  }
  expect((await url({ DOORWARD_URL: "https://door.test" })).level).toBe("ok");
});

bareTest("certificate: it must fit its key", async ({ install }) => {
  const doorward = await install({ config: 'tls_cert = "a.pem"\ntls_key = "b.key"' });
  for (const name of ["a", "b"]) {
    const key = `-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${name}.key`;
    execSync(`openssl req -x509 ${key} -subj /CN=localhost -out ${name}.pem`, {
      cwd: doorward.directory,
      stdio: "pipe",
    });
  }
  expect((await doctor(doorward)).certificate).toEqual(finding("FAIL", "key", "tls_key"));
  expect((await doctor(doorward, { DOORWARD_TLS_KEY: "a.key" })).certificate.level).toBe("ok");
});

test("files: a loose mode, which the printed fix corrects, and another owner", async ({
  doorward,
}) => {
  const database = path.join(doorward.dataDir, "doorward.db");
  for (const file of [doorward.dataDir, database]) {
    chmodSync(file, 0o755);
    const { files } = await doctor(doorward);
    expect(files).toEqual(finding("FAIL", `${file} has mode 755`, "chmod"));
    execSync(files.fix);
  }
  expect((await doctor(doorward)).files.level).toBe("ok");

  // Only root can give a file away; anyone else can link to one of root's.
  if (process.getuid?.() === 0) chownSync(database, 65534, 65534);
  else symlinkSync("/", path.join(doorward.dataDir, "foreign"));
  expect((await doctor(doorward)).files).toEqual(finding("FAIL", "another owner", "chown"));
});

bareTest("a reader that closes the pipe does not stop the checks", async ({ install }) => {
  const doorward = await install({ config: "lisen = 1" });
  // The loop ends once the reader has gone.
  const script = `trap '' PIPE; { while echo 2>/dev/null; do :; done; "$0" doctor; echo "exit $?" >&2; } | true`;
  const options = { cwd: doorward.directory, env: doorward.env };
  const { stderr } = await new Program("sh", ["-c", script, doorwardBinary()], options).exited;
  expect(stderr).toBe("error: 1 of the checks failed\nexit 1\n");
});

const provider = '[[provider]]\nname = "github"\nkind = "github"\nclient_id = "id"';
for (const [name, config] of [
  ["secret", 'key_file = "secret"'],
  ["secret", `${provider}\nclient_secret_file = "secret"`],
  ["doorward.toml", `${provider}\nclient_secret = "in the settings"`],
]) {
  const setting = config.match(/(\w+) = .*$/)[1];
  bareTest(`files: anyone can read the ${setting}`, async ({ install }) => {
    const doorward = await install({ config });
    doorward.writeFile("secret", "a key, and one of quite the right length");
    const report = async (directoryMode, fileMode) => {
      chmodSync(doorward.directory, directoryMode);
      chmodSync(path.join(doorward.directory, name), fileMode);
      return (await doorward.run(["doctor"])).stdout;
    };
    expect(await report(0o755, 0o600)).not.toContain("holds a secret");
    // As the Debian package has it. There `chmod o=` would lock the service out.
    expect(await report(0o750, 0o644)).not.toContain("holds a secret");
    expect(await report(0o755, 0o644)).toMatch(
      new RegExp(`^warn +files: ${name} holds a secret.*\\n +mend: chmod o=`, "m"),
    );
  });
}

bareTest("roles: nothing is said while the setup page can still choose", async ({ install }) => {
  const doorward = await install();
  await doorward.start();
  const { stdout } = await doorward.run(["doctor"]);
  expect(stdout).toContain("there is no administrator");
  expect(stdout).not.toContain("roles:");
});

bareTest("key: too short, before there is a database", async ({ install }) => {
  const { key } = await doctor(await install(), { DOORWARD_KEY: "short" });
  expect(key).toEqual(finding("FAIL", "at least 32", "openssl rand"));
});

bareTest("disk: low on space", async ({ install }) => {
  const script = 'mkdir data; mount -t tmpfs -o size=8m,mode=700 none data; exec "$0" doctor';
  const { disk } = await doctorInNamespace(await install(), script);
  expect(disk).toEqual(finding("warn", "only 8 MiB", "make room"));
});

bareTest("database: none, no administrator, damaged, and empty", async ({ install }) => {
  const doorward = await install();
  const database = async () => (await doctor(doorward)).database;
  expect(await database()).toEqual(finding("warn", "there is none", "doorward serve"));
  expect(existsSync(doorward.dataDir)).toBe(false);

  await doorward.cli(["user", "list"]);
  expect(await database()).toEqual(finding("warn", "no administrator", "--role admin"));
  await doorward.addUser(alice);
  expect((await database()).level).toBe("ok");

  doorward.writeFile("data/doorward.db", "not a database\n".repeat(100));
  expect(await database()).toEqual(finding("FAIL", "not a database", "restore a backup"));
  doorward.writeFile("data/doorward.db", "");
  expect(await database()).toEqual(finding("warn", "there is none", "doorward serve"));
});

test.describe(() => {
  test.use({ setup: { env: { DOORWARD_EGRESS_PUBLIC: "false" } } });

  test("key: lost, wrong, restored, and discarded", async ({ doorward, upstream }) => {
    await doorward.restart({ DOORWARD_EGRESS_ALLOW: `127.0.0.1:${upstream.port}` });
    // Something sealed, so that the key matters.
    const webhook = await post(await adminScript(doorward), "/webhooks", { url: upstream.url });
    expect(webhook.json.ok).toBe(true);
    await doorward.server.stop();
    const [file, kept] = ["data/key", "kept"].map((name) => path.join(doorward.directory, name));
    const key = async () => (await doctor(doorward)).key;

    renameSync(file, kept);
    expect(await key()).toEqual(finding("FAIL", "key", "put back"));
    expect(existsSync(file)).toBe(false);
    renameSync(kept, file);
    expect((await key()).level).toBe("ok");

    doorward.env.DOORWARD_KEY = "another key, of quite the right length";
    expect(await key()).toEqual(finding("FAIL", "key", "doorward key discard"));
    await doorward.cli(["key", "discard", "--yes"]);
    expect((await key()).level).toBe("ok");
  });
});

bareTest("upstream: down", async ({ install, upstream }) => {
  const doorward = await install();
  await upstream.stop();
  expect(app(await doctor(doorward))).toEqual(
    finding("FAIL", `:${upstream.port} does not answer`, "start the app"),
  );
});

bareTest("upstream: beyond loopback, or elsewhere", async ({ install, upstream }) => {
  const doorward = await install();
  doorward.writeFile(
    "app.cjs",
    `const [host, binary] = process.argv.slice(2);
    require("net").createServer((socket) => socket.destroy()).listen(${upstream.port}, host, () =>
      require("child_process").spawn(binary, ["doctor"], { stdio: "inherit" }).on("exit", process.exit));`,
  );
  const boundTo = async (host) =>
    app(await doctorInNamespace(doorward, `node app.cjs ${host} "$0"`));
  expect(await boundTo("0.0.0.0")).toEqual(finding("warn", "beyond loopback", "127.0.0.1"));
  expect((await boundTo("127.0.0.1")).level).toBe("ok");

  // The address is on the loopback device of the test's own network.
  doorward.env.DOORWARD_UPSTREAM = `http://192.0.2.1:${upstream.port}`;
  const script = 'ip address add 192.0.2.1/32 dev lo; node app.cjs 192.0.2.1 "$0"';
  expect(app(await doctorInNamespace(doorward, script))).toEqual(
    finding("warn", "over the network", "only Doorward"),
  );
});

bareTest("Chromium: confined, unconfined, and missing", async ({ install }) => {
  const doorward = await install({ env: browserSettings() });
  const chromium = async (env) => (await doctor(doorward, env)).Chromium;
  expect(await chromium({})).toEqual({ level: "ok", text: expect.stringContaining("confined") });
  expect(
    await chromium({ PATH: doorward.directory, DOORWARD_CHROMIUM: findOnPath("chromium") }),
  ).toEqual(finding("warn", "bwrap is not installed", "install bubblewrap"));
  expect(await chromium({ DOORWARD_CHROMIUM: findOnPath("false") })).toEqual(
    finding("FAIL", "does not start", "--headless"),
  );
  expect(await chromium({ DOORWARD_CHROMIUM: undefined })).toEqual(
    finding("FAIL", "not found", "install Chromium"),
  );
});

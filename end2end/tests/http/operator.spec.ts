// The operator's tools: the example settings, shell completions, `health` and `restore`.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import path from "node:path";
import { alice, otherPassword } from "../../support/accounts";
import { bareTest, expect, test } from "../../support/fixtures";
import { repository } from "../../support/packages";

bareTest("every setting in the example loads", async ({ install }) => {
  const example = readFileSync(path.join(repository, "deploy/doorward.toml"), "utf8");
  const config = example.replace(/^#(?=\S)/gm, "");
  expect(config).toContain("\n[[provider]]\n");
  const doorward = await install({ config });
  for (const [name] of config.matchAll(/\w+\.secret/g)) {
    doorward.writeFile(name, `${otherPassword}, twice a year\n`);
  }
  // `health` reads every setting, and dials only `listen`, which the flag keeps on our own port.
  for (const name of Object.keys(doorward.env)) doorward.env[name] = undefined;
  const health = () => doorward.run(["health", "--listen", `127.0.0.1:${doorward.port}`]);
  expect((await health()).stderr).toContain(`127.0.0.1:${doorward.port} is not ready`);

  // A bad value is reported, which shows that the file was read.
  doorward.writeFile("doorward.toml", config.replace('"30d"', '"soon"'));
  expect((await health()).stderr).toContain("session_idle cannot be");
});

bareTest("completions know the commands, whatever the settings", async ({ install }) => {
  const doorward = await install({ config: "not toml" });
  for (const shell of ["zsh", "fish"]) {
    expect(await doorward.cli(["completions", shell])).toMatch(
      /doctor[^]*password-stdin|password-stdin[^]*doctor/,
    );
  }
  const pressTab = `${await doorward.cli(["completions", "bash"])}
    COMP_WORDS=(doorward user dis) COMP_CWORD=2
    _doorward doorward dis user; echo "\${COMPREPLY[@]}"`;
  expect(execFileSync("bash", { input: pressTab }).toString()).toBe("disable\n");
  expect((await doorward.run(["completions", "cmd"])).code).toBe(2);
});

test("health exits 0 only while Doorward is the one that answers", async ({
  doorward,
  upstream,
}) => {
  expect((await doorward.run(["health"])).code).toBe(0);
  // The listen address of a container. `health` then connects to loopback.
  expect((await doorward.run(["health", "--listen", `0.0.0.0:${doorward.port}`])).code).toBe(0);

  upstream.routes["/_door/ready"] = (_, response) => response.writeHead(503).end();
  const unready = await doorward.run(["health", "--listen", `127.0.0.1:${upstream.port}`]);
  expect(unready).toMatchObject({ code: 1, stderr: expect.stringContaining("503") });

  await doorward.server.stop();
  const stopped = await doorward.run(["health"]);
  expect(stopped).toMatchObject({ code: 1, stderr: expect.stringContaining("is not ready") });
});

bareTest("a restore says that it brings back what was revoked", async ({ install }) => {
  const [old, fresh] = [await install(), await install()];
  await old.addUser(alice);
  const file = path.join(old.directory, "backup.db");
  await old.cli(["backup", file]);
  expect(await fresh.run(["restore", file])).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("including what has been revoked, changed or used since"),
  });
});

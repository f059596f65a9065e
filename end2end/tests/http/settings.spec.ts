// How the process finds its settings. The messages are tested in server/tests/it/settings.rs.
import { bareTest as test, expect } from "../../support/fixtures";

test("a flag beats the environment, which beats the file", async ({ install }) => {
  const doorward = await install({ config: 'url = "http://file.localhost"' });
  const announced = async (...flags) => {
    await doorward.start(flags);
    return (await doorward.server.stop()).stdout.match(/Doorward is at (\S+)/)[1];
  };

  expect(await announced()).toContain("http://file.localhost");
  doorward.env.DOORWARD_URL = "http://environment.localhost";
  expect(await announced()).toContain("http://environment.localhost");
  expect(await announced("--url", "http://flag.localhost")).toContain("http://flag.localhost");

  delete doorward.env.DOORWARD_URL;
  doorward.env.DOORWARD_CONFIG = doorward.writeFile("a.toml", 'url = "http://a.localhost"');
  const other = doorward.writeFile("b.toml", 'url = "http://b.localhost"');
  expect(await announced()).toContain("http://a.localhost");
  expect(await announced("--config", other)).toContain("http://b.localhost");
});

const secondLine = /doorward\.toml(:2\b|[^]*line 2\b)/;

for (const [what, setup, message] of [
  ["an unknown key", { config: '\nlistn = "127.0.0.1:1"' }, secondLine],
  ["a bad value", { config: '\ncookie_samesite = "loose"' }, secondLine],
  ["a bad duration", { config: '\nsession_idle = "soon"' }, secondLine],
  ["broken TOML", { config: '\nurl = "http://' }, secondLine],
  ["a minimum below 8", { config: "\npassword_min_length = 7" }, secondLine],
  ["a rate for a count", { config: '\nlimit_connections = "10/minute"' }, secondLine],
  ["a bad limit", { env: { DOORWARD_LIMIT_AUTH: "lots" } }, /DOORWARD_LIMIT_AUTH/],
  ["a bad upstream", { env: { DOORWARD_UPSTREAM: "dashboard" } }, /DOORWARD_UPSTREAM/],
  ["a short retention", { env: { DOORWARD_AUDIT_RETENTION: "89d" } }, /at least 90d/],
  ["half an administrator", { env: { DOORWARD_ADMIN_USER: "alice" } }, /admin_password/i],
  ["a missing file", { env: { DOORWARD_CONFIG: "gone.toml" } }, /gone\.toml/],
]) {
  test(`${what} stops start-up, and is named on standard error`, async ({ install }) => {
    const { code, stdout, stderr } = await (await install(setup)).run(["serve"]);
    expect(code).toBeGreaterThan(0);
    expect(stdout).toBe("");
    expect(stderr).toMatch(message);
  });
}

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

for (const [what, setup, message] of [
  ["a mistake in the file", { config: '\nlistn = "127.0.0.1:1"' }, /doorward\.toml, line 2\b/],
  ["a mistake in the environment", { env: { DOORWARD_LIMIT_AUTH: "lots" } }, /DOORWARD_LIMIT_AUTH/],
  ["a missing file", { env: { DOORWARD_CONFIG: "gone.toml" } }, /gone\.toml/],
]) {
  test(`${what} stops start-up, and is named on standard error`, async ({ install }) => {
    const { code, stdout, stderr } = await (await install(setup)).run(["serve"]);
    expect(code).toBeGreaterThan(0);
    expect(stdout).toBe("");
    expect(stderr).toMatch(message);
  });
}

// The limits on connections are tested in server/tests/it/connection_limits.rs. The limit on open
// files belongs to a process, so it is tested here.
import { alice } from "../../support/accounts";
import { bareTest as test, expect } from "../../support/fixtures";

test("the limit on open files is raised, and never reached", async ({ install, upstream }) => {
  const config = `header_timeout = "5m"
    [[app]]
    name = "wiki"
    url = "http://localhost:{port}"
    upstream = "${upstream.url}"
    public = ["/open/*"]`;
  const doorward = await install({ config, env: { DOORWARD_UPSTREAM: undefined } });
  await doorward.addUser(alice);
  doorward.wrapper = ["bash", "-c", 'ulimit -Sn 100 && ulimit -Hn 256 && exec "$@"', "bash"];
  await doorward.start();

  const held = new Set();
  for (let opened = 0; opened < 300; opened++) {
    const socket = await doorward.client().webSocket("/open/live");
    held.add(socket.on("error", () => {}).on("close", () => held.delete(socket)));
  }
  await expect.poll(() => held.size).toBe(64);
  expect((await (await doorward.signedIn(alice)).get("/")).status).toBe(200);
  expect(doorward.log).toContain("limit_connections is lowered");
});

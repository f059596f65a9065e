import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { alice } from "../../support/accounts";
import { Client } from "../../support/client";
import { bareTest as test, expect } from "../../support/fixtures";
import { Packages } from "../../support/packages";
import { freePort } from "../../support/ports";

// One worker, so that the packages are built once.
test.describe.configure({ mode: "default" });

let packages;
test.beforeAll(() => (packages = new Packages()).unpack());
test.afterAll(() => packages.remove());

const read = (...parts) => readFileSync(path.join(...parts), "utf8");

for (const { kind, installedAt, prefix, settings, zsh } of [
  {
    kind: "tarball",
    installedAt: "/usr/local/",
    prefix: "",
    settings: "share/doc/doorward/deploy/doorward.toml",
    zsh: "site-functions",
  },
  {
    kind: "deb",
    installedAt: "/",
    prefix: "usr",
    settings: "etc/doorward/doorward.toml",
    zsh: "vendor-completions",
  },
]) {
  test(`the ${kind}'s unit guards an app, without privileges`, async ({ upstream }) => {
    const root = packages[kind];
    const unit = read(root, "lib/systemd/system/doorward.service");
    expect(unit).toContain("\nUser=doorward\n");
    const [binary, ...args] = (/^ExecStart=(.*)/m.exec(unit)?.[1] ?? "").split(" ");
    const command = [
      binary.replace(installedAt, `${root}/`),
      ...args.map((arg) => arg.replace("/etc/doorward/doorward.toml", path.join(root, settings))),
    ];
    const port = await freePort();
    const server = packages.startUnprivileged(command, {
      DOORWARD_LISTEN: `127.0.0.1:${port}`,
      DOORWARD_UPSTREAM: upstream.url,
    });
    const link = new URL(await server.printed(/\S+\/_door\/setup\?token=\S+(?=\s)/));
    expect(read(`/proc/${server.pid}/status`)).toMatch(/^Uid:\s+[1-9]/m);

    const client = new Client(link.origin);
    expect((await client.get("/")).status).toBe(401);
    const page = await client.visit(link.href);
    const assets = page.text.match(/\/_door\/[\w/.-]+\.(wasm|css)\b/g) ?? [];
    expect(new Set(assets.map((asset) => path.extname(asset))).size).toBe(2);
    for (const asset of assets) expect((await client.get(asset)).status).toBe(200);

    const { username, password } = alice;
    const token = link.searchParams.get("token") ?? "";
    expect((await client.call("set-up", { token, username, password })).status).toBe(200);
    expect((await client.get("/")).json.headers["remote-user"]).toBe("alice");
    expect((await server.stop()).code).toBe(0);
  });

  test(`the ${kind} holds completions, the manual and the licences`, () => {
    const missing = [
      "bash-completion/completions/doorward",
      "fish/vendor_completions.d/doorward.fish",
      `zsh/${zsh}/_doorward`,
      "doc/doorward/docs/installing.md",
      "doc/doorward/deploy/systemd/browser.conf",
      "doc/doorward/LICENSE-MIT",
      "doc/doorward/LICENSE-APACHE",
      "doc/doorward/copyright",
    ].filter((file) => !existsSync(path.join(packages[kind], prefix, "share", file)));
    expect(missing).toEqual([]);
  });
}

test("the deb names its libraries, keeps edited settings, and owns no data", () => {
  const control = read(packages.deb, "DEBIAN/control");
  expect(control).toMatch(/^Depends: .*libc6 \(>= /m);
  expect(control).not.toMatch(/@[A-Z]+@/);
  expect(read(packages.deb, "DEBIAN/conffiles")).toBe("/etc/doorward/doorward.toml\n");
  expect(existsSync(path.join(packages.deb, "var"))).toBe(false);
  execFileSync("md5sum", ["--check", "--quiet", "DEBIAN/md5sums"], { cwd: packages.deb });
});

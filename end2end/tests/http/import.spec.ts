import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { Secret, TOTP } from "otpauth";
import { alice } from "../../support/accounts";
import type { Doorward } from "../../support/doorward";
import { bareTest, expect, test } from "../../support/fixtures";
import { argon2, hashers, htpasswd } from "../../support/hashes";

// Shorter than Doorward's minimum, and not ASCII: an old password must work as it is.
const password = "grüne Tür";
const bcrypt = htpasswd("-B")(password);
const argon2id = argon2("-id")(password);

test.use({ setup: { env: { DOORWARD_LIMIT_AUTH: "off" } } });

function runImport(doorward: Doorward, content: string | Buffer, ...flags: string[]) {
  writeFileSync(path.join(doorward.directory, "users"), content);
  return doorward.run(["user", "import", "users", ...flags]);
}

async function people(doorward: Doorward) {
  const all: Record<string, unknown>[] = JSON.parse(await doorward.cli(["user", "list", "--json"]));
  return all.map(({ username, name, email, role, groups, status }) => {
    return { username, name, email, role, groups, status };
  });
}

const usernames = async (doorward: Doorward) => (await people(doorward)).map((p) => p.username);

/** Every Argon2id hash that the database's files hold. */
function argon2idHashes({ dataDir }: Doorward): Set<string> {
  const files = readdirSync(dataDir).filter((name) => name.startsWith("doorward.db"));
  const bytes = files.map((name) => readFileSync(path.join(dataDir, name), "latin1")).join();
  return new Set(bytes.match(/\$argon2id\$v=19\$[mtp=,\d]+\$[\w+/]+\$[\w+/]{43}/g));
}

for (const [tool, kinds] of Object.entries(hashers)) {
  test(`hashes from ${tool} sign in, and become Argon2id`, async ({ doorward }) => {
    const lines = Object.entries(kinds).map(([name, hash]) => `${name}:${hash(password)}`);
    expect(await runImport(doorward, lines.join("\n"))).toMatchObject({ code: 0 });

    for (const username of Object.keys(kinds)) {
      const before = argon2idHashes(doorward);
      const added = () => [...argon2idHashes(doorward)].filter((hash) => !before.has(hash));
      const wrong = await doorward.client().signIn({ username, password: `${password}!` });
      expect([wrong.status, added()], username).toEqual([401, []]);
      await doorward.signedIn({ username, password });
      await expect.poll(added, username).toHaveLength(1);
      await doorward.signedIn({ username, password });
      expect(added(), `${username} is rehashed only once`).toHaveLength(1);
    }
  });
}

test("a Tinyauth line from a Compose file keeps passwords and TOTP", async ({ doorward }) => {
  const totp = new TOTP({ secret: new Secret() });
  const doubled = bcrypt.split("$").join("$$");
  const line = `      - TINYAUTH_AUTH_USERS=bob:${doubled},carol:${doubled}:${totp.secret.base32}\n`;
  expect(await runImport(doorward, line)).toMatchObject({ code: 0 });
  expect((await (await doorward.signedIn({ username: "bob", password })).get("/")).status).toBe(
    200,
  );

  const carol = doorward.client();
  await carol.signIn({ username: "carol", password });
  expect((await carol.get("/")).status).toBe(401);
  expect((await carol.call("verify-code", { code: totp.generate() })).status).toBe(200);
  expect((await carol.get("/")).status).toBe(200);
  expect(doorward.log).not.toContain(totp.secret.base32);
});

const authelia = `users:
  bob:
    displayname: 'Bøb'
    password: '${argon2id}'
    email: bob@example.com
    groups:
      - dev
      - ops
  carol:
    disabled: true
    password: "${bcrypt}"
    groups: []
`;
const csv = `username,name,email,password,groups,disabled
bob,Bøb,bob@example.com,"${argon2id}",dev|ops,
carol,,,${bcrypt},,true
`;
const list = `bob:${argon2id}\ncarol:${bcrypt}\n`;

for (const [format, text] of Object.entries({ authelia, csv })) {
  test(`${format} imports names, emails, groups and the disabled flag`, async ({ doorward }) => {
    expect(await runImport(doorward, text)).toMatchObject({ code: 0 });
    expect(await people(doorward)).toMatchObject([
      { username: "alice" },
      { username: "bob", name: "Bøb", role: "operator", groups: ["dev", "ops"], status: "active" },
      { username: "carol", groups: [], status: "disabled" },
    ]);
    await doorward.signedIn({ username: "bob@example.com", password });
    expect((await doorward.client().signIn({ username: "carol", password })).status).toBe(401);
  });
}

test("Authelia keys that are ignored are named", async ({ doorward }) => {
  const text = `${authelia}    given_name: Carol\n    disabeld: true\n`;
  expect(await runImport(doorward, text, "--dry-run")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('Ignoring the fields ["disabeld", "given_name"].'),
  });
});

test("a dry run stores nothing, and a repeat changes nobody", async ({ doorward }) => {
  const text = `username,password,role\nALICE,${bcrypt},viewer\nbob,${bcrypt},viewer\n`;
  const dry = await runImport(doorward, text, "--dry-run");
  expect(dry.stdout).toContain("Would import 1 user (bob); 1 already here");
  expect(dry.stdout).toContain("left as they are (ALICE)");
  expect(await usernames(doorward)).toEqual(["alice"]);

  expect((await runImport(doorward, text)).stdout).toContain("Imported 1 user (bob)");
  const first = await people(doorward);
  expect(first).toMatchObject([{ role: "admin" }, { role: "viewer" }]);
  expect((await runImport(doorward, text)).stdout).toContain("Imported 0 users; 2 already here");
  expect(await people(doorward)).toEqual(first);
  await doorward.signedIn(alice);
});

test("any error aborts the import, and each is reported with its line", async ({ doorward }) => {
  const rows = [
    "username,password,email",
    `bob,${bcrypt},`,
    `carol,${bcrypt.slice(0, -1)},`,
    `dave,"${argon2id.replace(/m=\d+/, "m=2097152").slice(0, -4)}",`,
    `BOB,${bcrypt},`,
    `erin,${bcrypt},${alice.email}`,
    `frank,${password},`,
  ];
  const { code, stderr } = await runImport(doorward, rows.join("\n"));
  expect(code).toBe(1);
  expect(stderr).toMatch(/line 3, user carol: .*mangled/);
  expect(stderr).toMatch(/line 4, user dave: .*mangled/);
  expect(stderr).toMatch(/line 5, user BOB: .*line 2/);
  expect(stderr).toMatch(/line 6, user erin: .*another account/);
  expect(stderr).toMatch(/line 7, user frank: this is no Argon2/);
  expect(stderr).not.toContain(bcrypt.slice(7, 30));
  expect(stderr).not.toContain(password);
  expect(await usernames(doorward)).toEqual(["alice"]);
});

test("a hash over the limit imports its account without a password", async ({ doorward }) => {
  const text = authelia.replace(/m=\d+/, "m=1048576");
  const named = expect.stringMatching(/line 2, user bob: .*1024 MiB.*256.*without a password/);
  for (const flags of [["--dry-run"], []]) {
    expect(await runImport(doorward, text, ...flags)).toMatchObject({ code: 0, stderr: named });
  }
  expect(await usernames(doorward)).toEqual(["alice", "bob", "carol"]);
  expect((await doorward.client().signIn({ username: "bob", password })).status).toBe(401);
  expect(await doorward.cli(["user", "reset", "bob"])).toContain("/_door/reset");
  expect((await runImport(doorward, text)).stderr, "a repeat").not.toContain("without a password");
});

test("a name given twice is an error even if the account exists", async ({ doorward }) => {
  const { code, stderr } = await runImport(doorward, `alice:${bcrypt}\nAlice:${bcrypt}\n`);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/line 2, user Alice: .*line 1/)]);
});

bareTest("a long file shows its progress", async ({ install }) => {
  const lines = Array.from({ length: 5001 }, (_, index) => `user${index}:${bcrypt}`);
  const { stdout, stderr } = await runImport(await install(), lines.join("\n"));
  expect(stderr).toContain("5000 of 5001");
  expect(stdout).toContain("Imported 5001 users");
});

function otherEncodings(text: string) {
  const utf16 = () => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le");
  return {
    BOM: `\ufeff${text}`,
    CRLF: text.replaceAll("\n", "\r\n"),
    "UTF-16 LE": utf16(),
    "UTF-16 BE": utf16().swap16(),
    "blank lines": `\n${text.replaceAll("\n", "\n\n")}`,
  };
}

const variants = {
  authelia: [authelia, { capitals: authelia.replace(/users:|password:/g, (s) => s.toUpperCase()) }],
  csv: [
    csv,
    {
      capitals: csv.replace(/.*/, (header) => header.toUpperCase()),
      semicolons: csv.replace(/,(?![tp]=)/g, ";").replaceAll('"', ""),
    },
  ],
  list: [list, { semicolons: list.replaceAll("\n", ";") }],
} as const;

for (const [format, [clean, others]] of Object.entries(variants)) {
  bareTest(`${format} is read the same in any encoding`, async ({ install }) => {
    const read = async (content: string | Buffer) => {
      const doorward = await install();
      const { code, stdout } = await runImport(doorward, content);
      return { code, stdout, people: await people(doorward) };
    };
    const expected = await read(clean);
    expect(expected.people).toHaveLength(2);
    for (const [how, content] of Object.entries({ ...otherEncodings(clean), ...others })) {
      expect(await read(content), how).toEqual(expected);
    }
  });
}

bareTest("a legacy code page is refused by line", async ({ install }) => {
  const { code, stderr } = await runImport(await install(), Buffer.from(csv, "latin1"));
  expect(code).toBe(1);
  expect(stderr).toContain("Line 2 is not UTF-8");
});

bareTest("doorward.toml is read the same in any encoding, or says why not", async ({ install }) => {
  const doorward = await install();
  await doorward.cli(["user", "add", "bob"]);
  const linkWith = (content: string | Buffer) => {
    writeFileSync(path.join(doorward.directory, "doorward.toml"), content);
    return doorward.run(["user", "reset", "bob"]);
  };
  const clean = `# Tür\nurl = "https://door.example.com"\n`;
  const capitals = clean.replace("url", "URL");
  for (const [how, content] of Object.entries({ ...otherEncodings(clean), capitals })) {
    expect((await linkWith(content)).stdout, how).toContain("https://door.example.com/_door/reset");
  }
  const { code, stderr } = await linkWith(clean.replace('com"', 'com";'));
  expect(code).not.toBe(0);
  expect(stderr).toMatch(/doorward\.toml.*line 2/s);
});

const bob = `users:\n  bob:\n    password: ${bcrypt}\n`;
const mistakes = {
  "an unclosed quote": `username,password,notes\nbob,${bcrypt},"oops\ncarol,${bcrypt},\n`,
  "a hash in the name column": `username,name,password\nbob,${bcrypt}\n`,
  "a second users key": `${bob}users:\n  carol:\n    password: ${bcrypt}\n`,
  "a user indented too little": `${bob}carol:\n    password: ${bcrypt}\n`,
  "a user indented too far": `${bob}    carol:\n      password: ${bcrypt}\n`,
  "a key given twice": `${bob}    disabled: false\n    disabled: true\n`,
  "a comment where TOTP goes": `bob:${bcrypt}:Night Shift Administrator\n`,
};

for (const [mistake, text] of Object.entries(mistakes)) {
  bareTest(`${mistake} is refused, not misread`, async ({ install }) => {
    const { code, stderr } = await runImport(await install(), text);
    expect(code).toBe(1);
    expect(stderr).toMatch(/line \d/);
  });
}

bareTest("other spellings of disabled keep a person out", async ({ install }) => {
  for (const text of [
    `${bob}    disable: true\n`,
    `${bob}    disabled\u00a0: true\n`,
    `username,password,enabled\nbob,${bcrypt},false\n`,
  ]) {
    const doorward = await install();
    await runImport(doorward, text);
    expect(await people(doorward), text).toMatchObject([{ status: "disabled" }]);
  }
});

bareTest("a trailing comment and one-line JSON are understood", async ({ install }) => {
  const json = JSON.stringify({ users: { bob: { password: bcrypt } } });
  for (const text of [`- USERS=bob:${bcrypt} # note\n`, json]) {
    expect((await runImport(await install(), text)).stdout, text).toContain("1 user (bob)");
  }
});

bareTest("an unsupported kind of hash is reported as such", async ({ install }) => {
  const text = `bob:${htpasswd("-s")(password)}\ncarol:$y$j9T$salt$hash\n`;
  const { stderr } = await runImport(await install(), text);
  expect(stderr).toMatch(/user bob: .*not supported.*\n.*user carol: .*not supported/);
});

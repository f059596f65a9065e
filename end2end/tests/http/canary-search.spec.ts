// The canary passes by finding nothing, so its search is tested on deliberate leaks.
import { gzipSync } from "node:zlib";
import { expect, test } from "@playwright/test";
import { Canary } from "../../support/canary/canary";

const secret = "otters keep the Workload, 42!";
const gzipped = gzipSync(`${"padding ".repeat(100)}${secret}`);
const after = (prefix, bytes) => Buffer.concat([Buffer.from(prefix), bytes]);

test("the canary finds a secret however it is written", () => {
  const canary = new Canary();
  canary.plant("password", secret);
  for (const [how, leak] of Object.entries({
    "as it is": secret,
    "in a form": String(new URLSearchParams({ password: secret })),
    "in upper-case hex": Buffer.from(secret).toString("hex").toUpperCase(),
    "as a list of bytes": `[${Buffer.from(secret).join(", ")}]`,
    ...Object.fromEntries(
      ["al", "bob", "door"].map((name) => [`in HTTP Basic as ${name}`, btoa(`${name}:${secret}`)]),
    ),
    gzipped: Buffer.concat([after("before", gzipped), Buffer.from("behind")]),
    "gzipped and damaged": Buffer.concat([gzipped.subarray(0, -8), Buffer.alloc(8, 1)]),
    "gzipped in base64": JSON.stringify({ sealed: after("salt", gzipped).toString("base64") }),
  })) {
    expect.soft(canary.secretsIn(Buffer.from(leak)), how).toEqual(["password"]);
  }
  expect(canary.secretsIn(gzipSync(secret.replace("Workload", "Lodger")))).toEqual([]);
});

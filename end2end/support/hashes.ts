// Password hashes made by other tools than Doorward, afresh for each run.
import { execFileSync } from "node:child_process";
import { createHmac, pbkdf2Sync, randomBytes, scryptSync } from "node:crypto";
import { findOnPath } from "./programs";

type Hasher = (password: string) => string;

function tool(name: string, args: string[], input: string): string {
  return execFileSync(findOnPath(name), args, { input, encoding: "utf8" }).trim();
}

const unpadded = (bytes: Buffer) => bytes.toString("base64").replaceAll("=", "");
/** Passlib's "adapted" base64. */
const adapted = (bytes: Buffer) => unpadded(bytes).replaceAll("+", ".");
/** Its base64 starts with `+/`, where the two alphabets differ. */
const salt = () => Buffer.concat([Buffer.from([0xfb, 0xff]), randomBytes(14)]);

export function htpasswd(...flags: string[]): Hasher {
  return (password) => tool("htpasswd", ["-ni", ...flags, "x"], password).slice("x:".length);
}

export function openssl(flag: string): Hasher {
  return (password) => tool("openssl", ["passwd", flag, "-stdin"], password);
}

export function argon2(...flags: string[]): Hasher {
  return (password) => tool("argon2", [randomBytes(8).toString("hex"), "-e", ...flags], password);
}

function scrypt(password: string): string {
  const salted = salt();
  const key = scryptSync(password, salted, 32, { N: 2 ** 8, r: 8, p: 1 });
  return `$scrypt$ln=8,r=8,p=1$${unpadded(salted)}$${unpadded(key)}`;
}

function pbkdf2(digest: string): Hasher {
  return (password) => {
    const salted = salt();
    const length = createHmac(digest, "").digest().length;
    const key = pbkdf2Sync(password, salted, 1000, length, digest);
    const id = digest === "sha1" ? "pbkdf2" : `pbkdf2-${digest}`;
    return `$${id}$1000$${adapted(salted)}$${adapted(key)}`;
  };
}

function django(password: string): string {
  const salted = randomBytes(11).toString("hex");
  const key = pbkdf2Sync(password, salted, 1000, 32, "sha256");
  return `pbkdf2_sha256$1000$${salted}$${key.toString("base64")}`;
}

/** By tool, then by a name that serves as a username. Costs are low, to keep the tests quick. */
export const hashers: Record<string, Record<string, Hasher>> = {
  htpasswd: {
    bcrypt: htpasswd("-B"),
    apr1: htpasswd("-m"),
    sha256: htpasswd("-2"),
    sha512: htpasswd("-5"),
    rounds: htpasswd("-5", "-r", "1500"),
  },
  "openssl passwd": {
    md5: openssl("-1"),
    sha256: openssl("-5"),
    sha512: openssl("-6"),
    apr1: openssl("-apr1"),
  },
  argon2: {
    id: argon2("-id", "-p", "4"),
    i: argon2("-i"),
    d: argon2("-d"),
    version10: argon2("-i", "-v", "10"),
  },
  "Node's crypto": {
    scrypt,
    django,
    ...Object.fromEntries(
      ["sha1", "sha224", "sha256", "sha384", "sha512"].map((digest) => [digest, pbkdf2(digest)]),
    ),
  },
};

// A leak detector: it remembers the secrets that the flows use, and searches output for them.
import { createHash } from "node:crypto";
import { unpacked } from "../agents/stored-bytes";
import type { Reply } from "../client";

/** Base64 has three alignments, depending on what comes first, such as `user:` in HTTP Basic. */
function inBase64(bytes: Buffer, encoding: "base64" | "base64url"): string[] {
  return [0, 1, 2].map((skipped) => {
    const whole = bytes.length - ((bytes.length - skipped) % 3);
    return bytes.subarray(skipped, whole).toString(encoding);
  });
}

/** The ways in which a program may write these bytes. */
function encodings(bytes: Buffer): Buffer[] {
  const hex = bytes.toString("hex");
  const encoded = [
    hex,
    hex.toUpperCase(),
    // As Rust's `{:?}` prints a slice of them.
    bytes.join(", "),
    ...inBase64(bytes, "base64"),
    ...inBase64(bytes, "base64url"),
  ];
  return [bytes, ...encoded.map((text) => Buffer.from(text))];
}

export class Canary {
  /** Responses that must not contain a secret. */
  readonly responses: Buffer[] = [];
  private readonly secrets = new Map<string, string>();

  /** Adds a secret to search for. Returns it, so that a flow can plant it where it uses it. */
  plant(name: string, secret: string | null | undefined): string {
    if (!secret || secret.length < 16) throw new Error(`${name} is too short to find: ${secret}`);
    this.secrets.set(secret, name);
    return secret;
  }

  /** Plants the secret in a link's query. */
  plantFrom(name: string, link: string | undefined, parameter: string): string {
    return this.plant(name, new URL(link ?? "").searchParams.get(parameter));
  }

  /** Keeps the reply, headers included, to be searched. */
  record(reply: Reply): Reply {
    this.responses.push(Buffer.from(JSON.stringify(reply.headers)), reply.body);
    return reply;
  }

  /** The names of the secrets in `haystack`, in any encoding. */
  secretsIn(haystack: Buffer): string[] {
    return this.find(haystack, (secret) => {
      const random = secret.replace(/^(dw|whsec)_/, "");
      const inForm = new URLSearchParams({ "": random }).toString().slice(1);
      const escaped = [encodeURIComponent(random), random.replaceAll(" ", "+"), inForm];
      const decoded = /^[\w+/=-]+$/.test(random) ? [Buffer.from(random, "base64")] : [];
      return [secret, random, ...escaped, ...decoded].flatMap((form) =>
        encodings(Buffer.from(form)),
      );
    });
  }

  /** The names of the secrets whose SHA-256 is in `haystack`. Only the database may hold those. */
  hashesIn(haystack: Buffer): string[] {
    return this.find(haystack, (secret) => encodings(createHash("sha256").update(secret).digest()));
  }

  private find(haystack: Buffer, forms: (secret: string) => Buffer[]): string[] {
    const content = unpacked(haystack);
    return [...this.secrets]
      .filter(([secret]) => forms(secret).some((form) => content.includes(form)))
      .map(([, name]) => name);
  }
}

// A passkey without a browser, for tests that need hundreds.
import { createHash, generateKeyPairSync, randomBytes, sign } from "node:crypto";
import type { Client, Reply } from "../client";

const PRESENT_AND_VERIFIED = 0x05;
const ATTESTED_CREDENTIAL_DATA = 0x40;

const hex = (text: string) => Buffer.from(text, "hex");
const sha256 = (data: string | Buffer) => createHash("sha256").update(data).digest();

export class SoftPasskey {
  private readonly id = randomBytes(16);
  private readonly keys = generateKeyPairSync("ec", { namedCurve: "P-256" });
  private userHandle = Buffer.alloc(0);

  /** Returns the response of the step that failed, or else of the last step. */
  async enrol(client: Client, name: string): Promise<Reply> {
    const started = await client.call("start-passkey-enrolment", { name });
    if (started.status !== 200) return started;
    this.userHandle = Buffer.from(JSON.parse(started.json.options).user.id, "base64url");

    const point = this.keys.publicKey.export({ type: "spki", format: "der" }).subarray(-64);
    const data = Buffer.concat([
      authenticatorData(client, PRESENT_AND_VERIFIED | ATTESTED_CREDENTIAL_DATA),
      Buffer.alloc(16), // An all-zero AAGUID.
      Buffer.of(0, this.id.length),
      this.id,
      // CBOR: {kty: EC2, alg: ES256, crv: P-256, x, y}
      ...[hex("a5010203262001215820"), point.subarray(0, 32), hex("225820"), point.subarray(32)],
    ]);
    // CBOR: {fmt: "none", attStmt: {}, authData}
    const head = Buffer.from("\xa3\x63fmt\x64none\x67attStmt\xa0\x68authData\x58", "latin1");
    return this.finish(client, "finish-passkey-enrolment", started, {
      clientDataJSON: clientData(client, "create", started),
      attestationObject: Buffer.concat([head, Buffer.of(data.length), data]),
    });
  }

  async signIn(client: Client): Promise<Reply> {
    const started = await client.call("start-passkey-sign-in");
    const clientDataJSON = clientData(client, "get", started);
    const data = authenticatorData(client, PRESENT_AND_VERIFIED);
    const signed = Buffer.concat([data, sha256(clientDataJSON)]);
    return this.finish(client, "finish-passkey-sign-in", started, {
      clientDataJSON,
      authenticatorData: data,
      signature: sign("sha256", signed, this.keys.privateKey),
      userHandle: this.userHandle,
    });
  }

  private finish(
    client: Client,
    step: string,
    started: Reply,
    parts: Record<string, Buffer>,
  ): Promise<Reply> {
    const id = this.id.toString("base64url");
    const response = Object.fromEntries(
      Object.entries(parts).map(([name, bytes]) => [name, bytes.toString("base64url")]),
    );
    const credential = JSON.stringify({ id, rawId: id, type: "public-key", response });
    return client.call(step, { ceremony: started.json.ceremony, credential });
  }
}

/** Its counter stays at 0, as a synced passkey's does. */
function authenticatorData({ origin }: Client, flags: number): Buffer {
  return Buffer.concat([sha256(new URL(origin).hostname), Buffer.of(flags, 0, 0, 0, 0)]);
}

function clientData({ origin }: Client, type: string, started: Reply): Buffer {
  const { challenge } = JSON.parse(started.json.options);
  return Buffer.from(JSON.stringify({ type: `webauthn.${type}`, challenge, origin }));
}

// An authenticator app, by another implementation of RFC 6238 than Doorward's.
import type { Locator } from "@playwright/test";
import jsQR from "jsqr";
import { TOTP } from "otpauth";
import { PNG } from "pngjs";
import type { Client } from "./client";

export class AuthenticatorApp {
  private step = 0;

  constructor(readonly key: string) {}

  /** A new code each time. Doorward accepts the next time step too, so two need no waiting. */
  code(): string {
    this.step = Math.max(this.step + 1, Math.floor(Date.now() / 30_000));
    return new TOTP({ secret: this.key }).generate({ timestamp: this.step * 30_000 });
  }
}

/** Adds an app to a signed-in account. This uses one code, so one more works without waiting. */
export async function enrol(
  client: Client,
): Promise<{ app: AuthenticatorApp; recoveryCodes: string[] }> {
  const page = await client.visit((await client.call("start-totp")).json.next);
  const app = new AuthenticatorApp(/secret=([A-Z2-7]+)/.exec(page.text)?.[1] ?? "");
  const { reveal } = (await client.call("finish-totp", { code: app.code() })).json;
  return { app, recoveryCodes: reveal.secret.split("\n") };
}

/** What a camera reads from a QR code, as it is drawn. */
export async function scan(picture: Locator): Promise<string | undefined> {
  const { data, width, height } = PNG.sync.read(await picture.screenshot());
  const pixels = new Uint8ClampedArray(data);
  return jsQR(pixels, width, height, { inversionAttempts: "dontInvert" })?.data;
}

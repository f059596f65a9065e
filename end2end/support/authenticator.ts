// Chromium's virtual authenticator: a platform authenticator that verifies its user unprompted.
import type { CDPSession, Page } from "@playwright/test";

export interface StoredPasskey {
  credentialId: string;
  isResidentCredential: boolean;
  privateKey: string;
  signCount: number;
  rpId?: string;
  userHandle?: string;
}

declare global {
  interface Window {
    /** Present while the page offers passkeys in a field's autofill. */
    pickAutofill?: () => void;
  }
}

export class Authenticator {
  /** Call it before the page navigates. Each tab needs one of its own. */
  static async attach(page: Page): Promise<Authenticator> {
    await page.addInitScript(holdAutofillUntilPicked);
    const cdp = await page.context().newCDPSession(page);
    await cdp.send("WebAuthn.enable");
    const { authenticatorId } = await cdp.send("WebAuthn.addVirtualAuthenticator", {
      options: {
        protocol: "ctap2",
        transport: "internal",
        hasResidentKey: true,
        hasUserVerification: true,
        isUserVerified: true,
      },
    });
    return new Authenticator(page, cdp, { authenticatorId });
  }

  private constructor(
    private readonly page: Page,
    private readonly cdp: CDPSession,
    private readonly id: { authenticatorId: string },
  ) {}

  async passkeys(): Promise<StoredPasskey[]> {
    return (await this.cdp.send("WebAuthn.getCredentials", this.id)).credentials;
  }

  async add(credential: StoredPasskey): Promise<void> {
    await this.cdp.send("WebAuthn.addCredential", { ...this.id, credential });
  }

  /** Removes its passkeys, so that it acts as a new device. */
  async clear(): Promise<void> {
    await this.cdp.send("WebAuthn.clearCredentials", this.id);
  }

  async setUserVerified(isUserVerified: boolean): Promise<void> {
    await this.cdp.send("WebAuthn.setUserVerified", { ...this.id, isUserVerified });
  }

  async autofillOffered(): Promise<void> {
    await this.page.waitForFunction(() => window.pickAutofill !== undefined);
  }

  async pickAutofill(): Promise<void> {
    await this.autofillOffered();
    await this.page.evaluate(() => window.pickAutofill?.());
  }
}

// Left alone, the virtual authenticator answers an autofill request at once, and no test could
// stay on the sign-in page. Like Chromium, this refuses a second request while one is pending.
function holdAutofillUntilPicked(): void {
  if (!navigator.credentials) return;
  const get = navigator.credentials.get.bind(navigator.credentials);
  navigator.credentials.get = async (options) => {
    if (window.pickAutofill) throw new DOMException("A request is pending.", "OperationError");
    if (options?.mediation === "conditional") {
      options.signal?.throwIfAborted();
      await new Promise<void>((resolve, reject) => {
        const settle = (outcome: () => void) => () => {
          delete window.pickAutofill;
          outcome();
        };
        window.pickAutofill = settle(resolve);
        options.signal?.addEventListener(
          "abort",
          settle(() => reject(options.signal?.reason)),
        );
      });
    }
    return get(options);
  };
}

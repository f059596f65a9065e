// A real OpenID Connect provider. It is on 127.0.0.1, which to a browser is another site than
// Doorward's localhost. Its sign-in page is ours, as the library's own loads fonts from the web.
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import http from "node:http";
import Provider, { type JWK } from "oidc-provider";
// @ts-expect-error It has no types.
import MemoryAdapter from "oidc-provider/lib/adapters/memory_adapter.js";
import { freePort } from "../ports";

export const client = { id: "doorward", secret: "secret-that-the-issuer-gave-out" };

const PAGE = `<!doctype html><html lang="en"><title>Issuer</title><link rel="icon" href="data:,">
  <form><label>Subject <input name="subject"></label>
  <button>Allow</button><button name="deny">Deny</button></form>`;

export class Issuer {
  readonly url: string;
  /** Claims by subject, which a test can change. */
  readonly people: Record<string, object> = {
    carol: { name: "Carol", email: "carol@example.com", email_verified: true },
    dave: { email: "dave@example.com", email_verified: false },
    erin: { email: "erin@example.org", email_verified: true },
    alice: { email: "alice@example.com", email_verified: true },
  };
  /** Every token that it has issued. */
  readonly tokens: string[] = [];
  keyFetches = 0;
  /** While set, it accepts requests and never responds. */
  hangs = false;
  userinfoFails = false;
  private callback = "";
  private handle?: http.RequestListener;
  private readonly server = http.createServer((request, response) => {
    if (request.url === "/jwks") this.keyFetches++;
    if (this.userinfoFails && request.url === "/me") response.writeHead(500).end();
    else if (!this.hangs) this.handle?.(request, response);
  });

  static async start(): Promise<Issuer> {
    const issuer = new Issuer(await freePort());
    await issuer.listen();
    return issuer;
  }

  private constructor(readonly port: number) {
    this.url = `http://127.0.0.1:${port}`;
  }

  /** Its entry in doorward.toml. */
  get config(): string {
    return `[[provider]]
      name = "company"
      issuer = "${this.url}"
      client_id = "${client.id}"
      client_secret = "${client.secret}"
      create_for_domains = ["example.com"]
      role = "viewer"
      groups = ["staff"]`;
  }

  register(doorwardUrl: string): void {
    this.callback = `${doorwardUrl}/_door/provider/company/callback`;
    this.rotateKey();
  }

  /** Signs with a new key from now on, and withdraws the old one. */
  rotateKey(): void {
    const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
    const provider = new Provider(this.url, {
      // A subclass of the default adapter, because the library warns about the default itself.
      adapter: class extends MemoryAdapter {} as typeof MemoryAdapter,
      clients: [
        { client_id: client.id, client_secret: client.secret, redirect_uris: [this.callback] },
      ],
      jwks: { keys: [{ ...privateKey.export({ format: "jwk" }), kid: randomUUID() } as JWK] },
      cookies: { keys: ["for tests"] },
      pkce: { required: () => true },
      claims: { email: ["email", "email_verified"], profile: ["name"] },
      features: { devInteractions: { enabled: false } },
      ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
      findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...this.people[sub] }) }),
      renderError: (context, error) => void (context.body = error),
    });
    provider.on("grant.success", ({ body }) => {
      const { access_token, id_token } = body as { access_token: string; id_token: string };
      this.tokens.push(access_token, id_token);
    });
    const protocol = provider.callback();
    this.handle = (request, response) => {
      if (!request.url?.startsWith("/interaction/")) return void protocol(request, response);
      interact(provider, request, response).catch((error) => response.destroy(error));
    };
  }

  async listen(): Promise<void> {
    await once(this.server.listen(this.port, "127.0.0.1"), "listening");
  }

  async stop(): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    this.server.closeAllConnections();
    await closed;
  }
}

async function interact(
  provider: Provider,
  request: http.IncomingMessage,
  response: http.ServerResponse,
): Promise<void> {
  const query = new URL(request.url ?? "", provider.issuer).searchParams;
  const accountId = query.get("subject");
  if (query.has("deny")) {
    return provider.interactionFinished(request, response, { error: "access_denied" });
  }
  if (!accountId) return void response.setHeader("content-type", "text/html").end(PAGE);
  const grant = new provider.Grant({ accountId, clientId: client.id });
  grant.addOIDCScope("openid email profile");
  const result = { login: { accountId }, consent: { grantId: await grant.save() } };
  return provider.interactionFinished(request, response, result);
}

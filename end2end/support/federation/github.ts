// A mock of GitHub's OAuth web flow, with the API where GitHub Enterprise Server has it.
// Like GitHub, it refuses a code with a 200, answers with a form unless asked for JSON, and
// requires a User-Agent. It never asks for a sign-in or for consent.
import { createHash, randomUUID } from "node:crypto";
import { once } from "node:events";
import http from "node:http";
import { text } from "node:stream/consumers";
import { freePort } from "../ports";

export class GitHub {
  readonly url: string;
  readonly clientSecret = "secret-that-github-gave-out";
  private readonly user = { id: 4711, login: "carol-at-github", name: null, email: null };
  private readonly emails = [
    { email: "old@example.com", primary: false, verified: true },
    { email: "carol@example.com", primary: true, verified: true },
  ];
  /** The scopes of each access token that it has issued. */
  readonly tokens = new Map<string, string | null>();
  private readonly codes = new Map<string, URLSearchParams>();
  private readonly server = http.createServer((request, response) => {
    this.handle(request, response).catch((error) => response.destroy(error));
  });

  static async start(): Promise<GitHub> {
    const github = new GitHub(await freePort());
    await once(github.server.listen(github.port, "127.0.0.1"), "listening");
    return github;
  }

  private constructor(readonly port: number) {
    this.url = `http://127.0.0.1:${port}`;
  }

  /** Its entry in doorward.toml. */
  get config(): string {
    return `[[provider]]
      name = "github"
      kind = "github"
      issuer = "${this.url}"
      client_id = "doorward"
      client_secret = "${this.clientSecret}"
      create_for_domains = ["example.com"]`;
  }

  async stop(): Promise<void> {
    this.server.close().closeAllConnections();
    await once(this.server, "close");
  }

  private async handle(request: http.IncomingMessage, response: http.ServerResponse) {
    const { method, headers } = request;
    const { pathname, searchParams } = new URL(request.url ?? "", this.url);
    const json = (status: number, body: object) =>
      response
        .writeHead(status, { "content-type": "application/json; charset=utf-8" })
        .end(JSON.stringify(body));

    if (pathname === "/login/oauth/authorize") {
      const code = randomUUID();
      this.codes.set(code, searchParams);
      const query = new URLSearchParams({ code, state: searchParams.get("state") ?? "" });
      const location = `${searchParams.get("redirect_uri")}?${query}`;
      return response.writeHead(302, { location }).end();
    }
    if (method === "POST" && pathname === "/login/oauth/access_token") {
      const body = this.exchange(new URLSearchParams(await text(request)));
      if (headers.accept === "application/json") return json(200, body);
      return response.end(new URLSearchParams(body).toString());
    }
    if (!headers["user-agent"]) return json(403, { message: "A User-Agent is required" });
    const scope = this.tokens.get(headers.authorization?.replace("Bearer ", "") ?? "");
    if (scope === undefined) return json(401, { message: "Bad credentials" });
    if (pathname === "/api/v3/user") return json(200, this.user);
    if (pathname === "/api/v3/user/emails" && scope === "user:email") return json(200, this.emails);
    return json(404, { message: "Not Found" });
  }

  private exchange(form: URLSearchParams): Record<string, string> {
    if (form.get("client_id") !== "doorward" || form.get("client_secret") !== this.clientSecret) {
      return { error: "incorrect_client_credentials" };
    }
    const code = form.get("code") ?? "";
    const authorization = this.codes.get(code);
    this.codes.delete(code);
    const challenge = createHash("sha256").update(form.get("code_verifier") ?? "");
    if (!authorization || authorization.get("code_challenge") !== challenge.digest("base64url")) {
      return { error: "bad_verification_code" };
    }
    if (form.get("redirect_uri") !== authorization.get("redirect_uri")) {
      return { error: "redirect_uri_mismatch" };
    }
    const token = `gho_${randomUUID()}`;
    this.tokens.set(token, authorization.get("scope"));
    return { access_token: token, scope: authorization.get("scope") ?? "", token_type: "bearer" };
  }
}

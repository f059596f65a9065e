// Someone else's site, with a login. It answers as site.localhost and as other.localhost, which
// a browser takes for two sites, and as www.site.localhost, another origin of the first.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import http from "node:http";
import { text } from "node:stream/consumers";
import { freePort } from "../ports";

export const member = { username: "member", password: "otters keep the Workload, 42!" };

export const loginForm = `<h1>Members</h1><form method="post" action="/login">
  <label>Username <input name="username"></label>
  <label>Password <input name="password" type="password"></label>
  <button>Log in</button></form>`;

/** HTML, or a function that answers for itself. */
type Route = string | http.RequestListener;

export class LoginSite {
  readonly url: string;
  readonly otherUrl: string;
  /** Its addresses, in the form that `egress_allow` takes. */
  readonly endpoints: string[];
  /** The values of the session cookies that it has issued. */
  readonly sessions: string[] = [];
  readonly requests: http.IncomingMessage[] = [];
  /** The handlers, by path. A test adds its own. */
  readonly routes: Record<string, Route> = {
    "/": ({ headers }, response) => {
      const isKnown = this.sessions.some((value) => headers.cookie?.includes(`sid=${value}`));
      respond(response, isKnown ? `<h1>Signed in as ${member.username}</h1>` : loginForm);
    },
    "/login": (request, response) => {
      text(request).then(
        (body) => this.logIn(new URLSearchParams(body), response),
        () => response.destroy(),
      );
    },
  };
  private readonly server = http.createServer((request, response) => {
    this.requests.push(request);
    const route = this.routes[new URL(request.url ?? "", this.url).pathname];
    if (typeof route === "function") route(request, response);
    else respond(response, route ?? "Not found", route ? 200 : 404);
  });

  static async start(): Promise<LoginSite> {
    const site = new LoginSite(await freePort());
    await once(site.server.listen(site.port, "127.0.0.1"), "listening");
    return site;
  }

  private constructor(readonly port: number) {
    this.endpoints = ["site", "other", "www.site"].map((name) => `${name}.localhost:${port}`);
    this.url = `http://site.localhost:${port}`;
    this.otherUrl = `http://other.localhost:${port}`;
  }

  /** A valid session cookie, in Playwright's format. */
  issueCookie(): { name: string; value: string; domain: string; path: string } {
    const value = randomBytes(18).toString("hex");
    this.sessions.push(value);
    return { name: "sid", value, domain: "site.localhost", path: "/" };
  }

  async stop(): Promise<void> {
    this.server.close().closeAllConnections();
    await once(this.server, "close");
  }

  private logIn(form: URLSearchParams, response: http.ServerResponse): void {
    if (form.get("username") !== member.username || form.get("password") !== member.password) {
      return respond(response, `<p role="alert">Wrong password</p>${loginForm}`, 401);
    }
    // The cookie has no expiry, because that is the kind that Chromium forgets at a restart.
    const cookie = `sid=${this.issueCookie().value}; Path=/; HttpOnly`;
    response.writeHead(303, { "set-cookie": cookie, location: "/" }).end();
  }
}

function respond(response: http.ServerResponse, body: string, status = 200): void {
  response.writeHead(status, { "content-type": "text/html; charset=utf-8" });
  response.end(`<!doctype html><html lang="en"><title>The site</title>${body}`);
}

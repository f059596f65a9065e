// An HTTP client that sends paths and headers exactly as given and follows no redirect.
// Whatever the host's name, it connects to 127.0.0.1, on the URL's port.
import { once } from "node:events";
import http from "node:http";
import { buffer } from "node:stream/consumers";
import { WebSocket } from "ws";
import type { Account } from "./accounts";
import { CookieJar, parseSetCookie, type SetCookie } from "./cookies";

/** `undefined` leaves out a header that the client would otherwise send. */
export type Headers = Record<string, string | string[] | undefined>;

export class Reply {
  readonly status: number;
  readonly headers: http.IncomingHttpHeaders;
  readonly cookies: SetCookie[];

  constructor(
    response: http.IncomingMessage,
    readonly body: Buffer,
  ) {
    this.status = response.statusCode ?? 0;
    this.headers = response.headers;
    this.cookies = (response.headers["set-cookie"] ?? []).map(parseSetCookie);
  }

  get text(): string {
    return this.body.toString();
  }

  get json(): ReturnType<typeof JSON.parse> {
    return JSON.parse(this.text);
  }

  cookie(name: string): SetCookie | undefined {
    return this.cookies.find((cookie) => cookie.name === name);
  }
}

export class Client {
  readonly jar = new CookieJar();

  constructor(
    readonly origin: string,
    private readonly defaults: Headers = {},
  ) {}

  /** The cookies for the client's own origin. */
  get cookies(): Map<string, string> {
    return this.jar.of(new URL(this.origin).hostname);
  }

  /** Begins a request whose body the caller writes. `target` is a path or a whole URL. */
  begin(method: string, target: string, headers: Headers = {}): http.ClientRequest {
    const { url, path } = this.locate(target);
    return http.request({
      host: "127.0.0.1",
      port: url.port,
      agent: false,
      method,
      path,
      headers: this.headersFor(url, headers),
    });
  }

  /** Returns at the response's head, and leaves its body to the caller. */
  async stream(target: string, headers: Headers = {}): Promise<http.IncomingMessage> {
    const [response] = await once(this.begin("GET", target, headers).end(), "response");
    return response;
  }

  async send(
    method: string,
    target: string,
    headers: Headers = {},
    body?: string | Buffer,
  ): Promise<Reply> {
    const request = this.begin(method, target, headers).end(body);
    // A server that refuses a body may close the connection while the body is still being sent.
    request.on("error", () => {});
    const [response] = await once(request, "response");
    const reply = new Reply(response, await buffer(response));
    for (const cookie of reply.cookies) this.jar.store(this.locate(target).url.hostname, cookie);
    return reply;
  }

  /** Asks as a script's `fetch` does. */
  get(target: string, headers: Headers = {}): Promise<Reply> {
    return this.send("GET", target, { accept: "application/json", ...headers });
  }

  /** Asks as a browser does when it loads a page. */
  visit(target: string, headers: Headers = {}): Promise<Reply> {
    return this.send("GET", target, { accept: "text/html", ...headers });
  }

  /** Calls a server function as an island does. */
  call(name: string, fields: Record<string, string> = {}, headers: Headers = {}): Promise<Reply> {
    const form = {
      accept: "application/json",
      origin: this.origin,
      "content-type": "application/x-www-form-urlencoded",
      ...headers,
    };
    return this.send("POST", `/_door/fn/${name}`, form, new URLSearchParams(fields).toString());
  }

  /** Calls a server function as a form does without JavaScript. */
  submit(name: string, fields: Record<string, string> = {}, headers: Headers = {}): Promise<Reply> {
    return this.call(name, fields, { accept: "text/html", ...headers });
  }

  signIn({ username, password }: Account, headers: Headers = {}): Promise<Reply> {
    return this.call("sign-in", { username, password }, headers);
  }

  /** Rejects with the status in its message if the upgrade is refused. */
  async webSocket(target: string, headers: Headers = {}): Promise<WebSocket> {
    const { url, path } = this.locate(target);
    const socket = new WebSocket(`ws://127.0.0.1:${url.port}${path}`, {
      headers: this.headersFor(url, { origin: url.origin, ...headers }),
    });
    await once(socket, "open");
    return socket;
  }

  /** Splits by hand, because `URL` would normalise the path. */
  private locate(target: string): { url: URL; path: string } {
    const origin = /^https?:\/\/[^/?]+/.exec(target)?.[0] ?? "";
    return { url: new URL(origin || this.origin), path: target.slice(origin.length) || "/" };
  }

  private headersFor(url: URL, headers: Headers): http.OutgoingHttpHeaders {
    const cookie = this.jar.header(url.hostname) || undefined;
    const all = { host: url.host, cookie, ...this.defaults, ...headers };
    return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
  }
}

// A login hand-off: the agent's side, and a client that uses its link without a browser.
import { expect } from "@playwright/test";
import type { Client, Headers, Reply } from "../client";
import { Tab, type Agent } from "./agent";

export class Login {
  readonly id: string;
  readonly token: string;
  /** The link's own routes are below this. */
  readonly path: string;

  /** Requests a hand-off, which may be refused. */
  static request(agent: Agent, url: string, fields: object = {}, userId = "shop"): Promise<Reply> {
    const body = { sessionKey: "task", url, allowedDomain: "site.localhost", ...fields };
    return agent.send("POST", `/sessions/${userId}/login/start`, body);
  }

  static async start(
    agent: Agent,
    url: string,
    fields: object = {},
    userId = "shop",
  ): Promise<Login> {
    const { status, text, json } = await Login.request(agent, url, fields, userId);
    if (status !== 200) throw new Error(`The login did not start: ${status} ${text}`);
    return new Login(agent, userId, json.loginUrl, new Tab(agent, json.tabId));
  }

  private constructor(
    private readonly agent: Agent,
    private readonly userId: string,
    readonly url: string,
    readonly tab: Tab,
  ) {
    const { pathname, hash } = new URL(url);
    this.path = pathname;
    this.id = pathname.replace("/_door/login/", "");
    this.token = hash.replace("#t=", "");
  }

  /** One of the agent's routes, below `/_door`. */
  route(name: string): string {
    return `/sessions/${this.userId}/login/${this.id}/${name}`;
  }

  async status(wait = 0): Promise<string> {
    return (await this.agent.ask("GET", this.route(`status?wait=${wait}`))).status;
  }

  end(how: "complete" | "cancel"): Promise<Reply> {
    return this.agent.send("POST", this.route(how));
  }
}

/** Someone who has the link. It makes the requests that the link's page would. */
export class LinkHolder {
  csrfToken?: string;

  constructor(
    readonly client: Client,
    private readonly login: Login,
  ) {}

  async redeem(token = this.login.token, headers: Headers = {}): Promise<Reply> {
    const reply = await this.post("redeem", { token }, headers);
    this.csrfToken = reply.json.csrfToken ?? this.csrfToken;
    return reply;
  }

  state(): Promise<Reply> {
    return this.client.get(`${this.login.path}/state`);
  }

  post(route: string, body: object = {}, headers: Headers = {}): Promise<Reply> {
    const own = {
      origin: this.client.origin,
      "content-type": "application/json",
      "x-csrf-token": this.csrfToken,
    };
    return this.client.send(
      "POST",
      `${this.login.path}/${route}`,
      { ...own, ...headers },
      JSON.stringify(body),
    );
  }

  /** Waits for the field, and types into it. */
  async fill(label: string, text: string): Promise<void> {
    const line = new RegExp(`textbox "${label}".*\\[ref=(\\w+)\\]`);
    let ref: string | undefined;
    await expect
      .poll(async () => (ref = line.exec((await this.state()).json.snapshot)?.[1]))
      .toBeTruthy();
    expect((await this.post("act", { action: "type", ref, text })).status).toBe(200);
  }
}

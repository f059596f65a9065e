// An agent with a token: it starts browsers, and drives them by CDP or by the tab routes.
import { chromium, type Browser } from "@playwright/test";
import { bearer, createToken } from "../api";
import type { Client, Reply } from "../client";
import type { Doorward } from "../doorward";
import { member, type LoginSite } from "./site";

type Json = Reply["json"];

export interface RunningBrowser {
  sessionId: string;
  cdpUrl: string;
}

export class Agent {
  readonly client: Client;
  readonly headers: { authorization: string };

  /** `flags` are those of `doorward token create`. */
  static async of(doorward: Doorward, ...flags: string[]): Promise<Agent> {
    return new Agent(doorward, await createToken(doorward, ...flags));
  }

  constructor(
    doorward: Doorward,
    readonly token: string,
  ) {
    this.headers = bearer(token);
    this.client = doorward.client(this.headers);
  }

  /** Sends a request that may fail. `path` is below `/_door`; a string body is sent as it is. */
  send(method: string, path: string, body?: object | string): Promise<Reply> {
    const isText = typeof body === "string";
    const headers = { "content-type": isText ? "text/plain" : body && "application/json" };
    return this.client.send(method, `/_door${path}`, headers, isText ? body : JSON.stringify(body));
  }

  /** Sends a request that must succeed. */
  async ask(method: string, path: string, body?: object | string): Promise<Json> {
    const reply = await this.send(method, path, body);
    if (reply.status >= 300) throw new Error(`${method} ${path}: ${reply.status} ${reply.text}`);
    return reply.json;
  }

  start(profileId: string, encryptKey?: string): Promise<RunningBrowser> {
    return this.ask("POST", "/api/sessions/start", { profileId, encryptKey });
  }

  /** The ids of the profiles whose browsers run. */
  async running(): Promise<string[]> {
    return (await this.ask("GET", "/api/sessions")).sessions.map((run: Json) => run.profileId);
  }

  /** The codes of the reasons for which the node is degraded, apart from this machine's disk. */
  async degradations(): Promise<string[]> {
    const { reasons } = await this.ask("GET", "/api/agent/status");
    return reasons.map(({ code }: Json) => code).filter((code: string) => code !== "low_disk");
  }

  async stop(profileId: string): Promise<void> {
    const { profile } = await this.ask("GET", `/api/profiles/${profileId}`);
    await this.ask("POST", `/api/sessions/${profile.session.sessionId}/stop`);
  }

  connect({ cdpUrl }: RunningBrowser): Promise<Browser> {
    return chromium.connectOverCDP(cdpUrl, { headers: this.headers });
  }

  async open(userId: string, url: string, fields: object = {}): Promise<Tab> {
    return new Tab(this, (await this.ask("POST", "/tabs", { userId, url, ...fields })).tabId);
  }

  /** Whether the profile is signed in to the site. */
  async isSignedIn(userId: string, site: LoginSite, fields: object = {}): Promise<boolean> {
    const seen = await (await this.open(userId, site.url, fields)).snapshot();
    if (!/Signed in|Log in/.test(seen)) throw new Error(`This is not the site:\n${seen}`);
    return seen.includes("Signed in");
  }

  /** The audit rows of profiles, browsers, tabs and logins, oldest first. */
  async trail(): Promise<Json[]> {
    const { entries } = await this.ask("GET", "/api/audit?limit=200");
    return entries.filter((row: Json) => /^(profile|browser|tab|login)/.test(row.action)).reverse();
  }
}

/** The ref of the first line with `element`, such as `button "Log in"`. */
export function refIn(snapshot: string, element: string): string {
  const line = snapshot.split("\n").find((line) => line.includes(element));
  const ref = /\[ref=(\w+)\]/.exec(line ?? "")?.[1];
  if (!ref) throw new Error(`There is no ${element} to act on in:\n${snapshot}`);
  return ref;
}

export class Tab {
  readonly path: string;

  constructor(
    private readonly agent: Agent,
    readonly id: string,
  ) {
    this.path = `/tabs/${id}`;
  }

  async snapshot(query: Record<string, string> = {}): Promise<string> {
    const path = `${this.path}/snapshot?${new URLSearchParams(query)}`;
    return (await this.agent.ask("GET", path)).snapshot;
  }

  /** The ref, in a new snapshot, of a line such as `button "Log in"`. */
  async ref(element: string): Promise<string> {
    return refIn(await this.snapshot(), element);
  }

  act(action: string, fields: object = {}): Promise<Json> {
    return this.agent.ask("POST", `${this.path}/act`, { action, ...fields });
  }

  /** The status and message of an action that must fail. */
  async refused(action: string, fields: object = {}): Promise<string> {
    const reply = await this.agent.send("POST", `${this.path}/act`, { action, ...fields });
    return `${reply.status} ${reply.json.msg}`;
  }

  /** Fills in the site's form, wherever on the page it is. */
  async logIn(): Promise<void> {
    await this.act("type", { ref: await this.ref('textbox "Username"'), text: member.username });
    await this.act("type", { ref: await this.ref('textbox "Password"'), text: member.password });
    await this.act("click", { ref: await this.ref('button "Log in"') });
  }
}

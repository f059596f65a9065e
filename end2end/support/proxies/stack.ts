// Doorward, a proxy and some apps, as a visitor meets them: by host name, on one port.
import { expect } from "@playwright/test";
import type { Account } from "../accounts";
import { Client, type Headers, type Reply } from "../client";
import type { Doorward, Setup } from "../doorward";
import { freePort } from "../ports";
import type { Program } from "../programs";
import type { Upstream } from "../upstream";
import { bare, real, released, type Configuration } from "./configurations";
import { launchers } from "./launch";

export type ProxyKind = "built-in" | keyof typeof launchers;
export const externalProxies = Object.keys(launchers) as ProxyKind[];

export interface ProxySetup {
  title: string;
  front: ProxyKind;
  configuration: Configuration;
}

/** Each of the four proxies in each configuration. */
export const externalSetups: ProxySetup[] = externalProxies.flatMap((front) => [
  { title: front, front, configuration: bare },
  { title: `${front} in a real configuration`, front, configuration: real },
  { title: `${front} with the snippet of 0.1.0`, front, configuration: released },
]);

export const allSetups: ProxySetup[] = [
  { title: "built-in", front: "built-in", configuration: bare },
  ...externalSetups,
];

/** The keys of each `[[app]]`, by host. The name is the host's first label unless one is given. */
export type Apps = Record<string, Record<string, string | string[] | boolean>>;

export interface StackOptions extends Pick<Setup, "env"> {
  apps: Apps;
  front?: ProxyKind;
  configuration?: Configuration;
  scheme?: "http" | "https";
  /** By default it is under .localhost, where a browser offers passkeys without TLS. */
  doorHost?: string;
}

/** A host that the proxy guards, and of which Doorward has not been told. */
export const UNLISTED = "unlisted.home";

export class Stack {
  proxy?: Program;
  readonly front: ProxyKind;
  readonly doorHost: string;

  constructor(
    readonly doorward: Doorward,
    private readonly upstream: Upstream,
    /** The port that visitors use. */
    readonly port: number,
    private readonly options: StackOptions,
  ) {
    this.front = options.front ?? "built-in";
    this.doorHost = options.doorHost ?? "door.localhost";
  }

  /** Starts nothing yet. */
  static async install(
    install: (setup: Setup) => Promise<Doorward>,
    upstream: Upstream,
    options: StackOptions,
  ): Promise<Stack> {
    const doorward = await install({ env: { DOORWARD_UPSTREAM: undefined, ...options.env } });
    const port = (options.front ?? "built-in") === "built-in" ? doorward.port : await freePort();
    const stack = new Stack(doorward, upstream, port, options);
    doorward.env.DOORWARD_URL = stack.door();
    stack.writeApps(options.apps);
    return stack;
  }

  async start(): Promise<this> {
    if (this.front !== "built-in") {
      const addresses = {
        directory: this.doorward.directory,
        port: this.port,
        doorHost: this.doorHost,
        doorPort: this.doorward.port,
        nodePorts: this.doorward.nodePorts,
        appHosts: [...Object.keys(this.options.apps), UNLISTED],
        appPort: this.upstream.port,
      };
      this.proxy = launchers[this.front](addresses, this.options.configuration ?? bare);
    }
    await this.doorward.start();
    if (this.proxy) await this.waitUntilHealthy();
    return this;
  }

  url(host: string, path = ""): string {
    return `${this.options.scheme ?? "http"}://${host}:${this.port}${path}`;
  }

  door(path = ""): string {
    return this.url(this.doorHost, path);
  }

  writeApps(apps: Apps): void {
    const entries = Object.entries(apps).map(([host, keys]) => {
      const upstream = this.front === "built-in" ? { upstream: this.upstream.url } : {};
      const all = { name: host.split(".")[0], url: this.url(host), ...upstream, ...keys };
      const lines = Object.entries(all).map(([key, value]) => `${key} = ${JSON.stringify(value)}`);
      return ["[[app]]", ...lines, ""].join("\n");
    });
    this.doorward.writeFile("doorward.toml", entries.join("\n"));
  }

  /** Sends SIGHUP, and waits for the log to say that the new settings were taken or refused. */
  async reload(apps: Apps): Promise<void> {
    const { server } = this.doorward;
    const reloads = () => server.stderr.split(/settings reloaded|the old settings stay/).length;
    const before = reloads();
    this.writeApps(apps);
    server.signal("SIGHUP");
    await expect.poll(reloads).toBeGreaterThan(before);
  }

  /** A new visitor, without cookies. */
  client(headers: Headers = {}): Client {
    return new Client(this.door(), headers);
  }

  /** A new visitor who has signed in, and holds a pass for each of `hosts`. */
  async signedIn(account: Account, ...hosts: string[]): Promise<Client> {
    const client = this.client();
    expect((await client.signIn(account)).status).toBe(200);
    for (const host of hosts) await followRedirects(client, this.url(host, "/"));
    return client;
  }

  private async waitUntilHealthy(): Promise<void> {
    const health = () =>
      this.client()
        .get("/_door/health")
        .then(({ text }) => text, String);
    await expect.poll(health, { intervals: [50], timeout: 30_000 }).toContain('"ok":true');
  }
}

/** Loads a page as a browser does, up to the first answer that is no redirect. */
export async function followRedirects(client: Client, url: string): Promise<Reply> {
  for (let hops = 0; hops < 10; hops++) {
    const reply = await client.visit(url);
    if (!reply.headers.location) return reply;
    url = new URL(reply.headers.location, url).href;
  }
  throw new Error(`The redirects loop, at ${url}`);
}

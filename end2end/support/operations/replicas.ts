// Two servers on one PostgreSQL, behind the nginx of deploy/, which balances them round-robin.
// To a test it is one Doorward: `port` is nginx's, and `server` stands for both processes.
import { randomUUID } from "node:crypto";
import { mkdirSync } from "node:fs";
import path from "node:path";
import { expect } from "@playwright/test";
import { Client, type Headers } from "../client";
import { Doorward, type Server, type Setup } from "../doorward";
import { freePort } from "../ports";
import { createDatabase } from "../postgres";
import type { Outcome, Program } from "../programs";
import { launchers } from "../proxies/launch";

export class Replicas extends Doorward {
  /** The latest process of each node, whose names are `node-0` and `node-1`. */
  readonly nodes: Program[] = [];
  private balancer?: Program;

  static override async install(setup: Setup = {}): Promise<Replicas> {
    const shared = { DOORWARD_DATABASE_URL: await createDatabase(), DOORWARD_KEY: randomUUID() };
    const env = { ...shared, ...setup.env };
    const url = setup.url ?? "http://localhost:{port}";
    const ports = [await freePort(), await freePort()];
    return new Replicas(await freePort(), { ...setup, url, env }, ports);
  }

  private constructor(
    port: number,
    setup: Setup,
    private readonly ports: number[],
  ) {
    super(port, setup);
  }

  override get nodePorts(): number[] {
    return this.ports;
  }

  /** Starts both at once. */
  override async start(flags: string[] = []): Promise<this> {
    this.balancer ??= this.startBalancer();
    this.latestServer = new ReplicaProcesses(this.nodes);
    await Promise.all(this.ports.map((_, index) => this.startNode(index, flags)));
    const health = () =>
      new Client(`http://127.0.0.1:${this.port}`)
        .get("/_door/health")
        .then(({ status }) => status, String);
    await expect.poll(health, { intervals: [50] }).toBe(200);
    return this;
  }

  async startNode(index: number, flags: string[] = []): Promise<void> {
    const node = this.spawn(["serve", ...flags], undefined, {
      DOORWARD_LISTEN: `127.0.0.1:${this.ports[index]}`,
      DOORWARD_DATA_DIR: `${this.dataDir}-${index}`,
      DOORWARD_NODE_NAME: `node-${index}`,
    });
    this.nodes[index] = node;
    await node.printed(/Doorward is at /);
  }

  /** A client for each node that connects to it directly, not through nginx. */
  clientsOfNodes(headers: Headers = {}): Client[] {
    const { host, hostname } = new URL(this.url);
    return this.ports.map(
      (port) => new Client(`http://${hostname}:${port}`, { host, origin: this.url, ...headers }),
    );
  }

  private startBalancer(): Program {
    const directory = path.join(this.directory, "balancer");
    mkdirSync(directory);
    const balancer = launchers.nginx({
      directory,
      port: this.port,
      // Every host goes to Doorward, whose built-in proxy reaches the apps.
      doorHost: "~.",
      doorPort: this.port,
      nodePorts: this.ports,
      appHosts: ["unused.invalid"],
      appPort: this.port,
    });
    this.programs.push(balancer);
    return balancer;
  }
}

class ReplicaProcesses implements Server {
  readonly pid = undefined;

  constructor(private readonly nodes: Program[]) {}

  get stdout(): string {
    return this.nodes.map(({ stdout }) => stdout).join("");
  }

  get stderr(): string {
    return this.nodes.map(({ stderr }) => stderr).join("");
  }

  printed(pattern: RegExp, stream?: "stdout" | "stderr"): Promise<string> {
    return Promise.any(this.nodes.map((node) => node.printed(pattern, stream)));
  }

  signal(signal: NodeJS.Signals): void {
    for (const node of this.nodes) node.signal(signal);
  }

  async stop(signal?: NodeJS.Signals): Promise<Outcome> {
    const outcomes = await Promise.all(this.nodes.map((node) => node.stop(signal)));
    const { code } = outcomes.find(({ code }) => code !== 0) ?? { code: 0 };
    return { code, stdout: this.stdout, stderr: this.stderr };
  }
}

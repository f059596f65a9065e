// One Doorward installation: a directory, a port, its settings, its CLI and its server.
import { mkdtempSync, writeFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import type { Account } from "./accounts";
import { Client } from "./client";
import { freePort } from "./ports";
import { doorwardBinary, Program, type Environment, type Outcome } from "./programs";

export interface Setup {
  /** The public origin, in which `{port}` stands for the port that the server gets. */
  url?: string;
  /** Added to the environment of every command; `undefined` unsets a variable. */
  env?: Environment;
  /** The text of doorward.toml, in which `{port}` is replaced too. */
  config?: string;
}

/** A running `doorward serve`: one process, or several replicas. */
export type Server = Pick<Program, "pid" | "stdout" | "stderr" | "printed" | "signal" | "stop">;

export class Doorward {
  /** The working directory of every command. */
  readonly directory = mkdtempSync(path.join(tmpdir(), "doorward-test-"));
  readonly dataDir = path.join(this.directory, "data");
  readonly url: string;
  /** Read at each command, so a test can change it before a restart. */
  readonly env: Environment;
  /** A prefix for every command, such as `taskset` and its arguments. */
  wrapper: string[] = [];
  protected readonly programs: Program[] = [];
  protected latestServer?: Server;

  /** Starts nothing yet. */
  static async install(setup: Setup = {}): Promise<Doorward> {
    return new Doorward(await freePort(), setup);
  }

  protected constructor(
    readonly port: number,
    { url, env, config = "" }: Setup,
  ) {
    const withPort = (text: string) => text.replaceAll("{port}", String(port));
    this.url = withPort(url ?? "http://localhost:{port}");
    this.env = {
      DOORWARD_LISTEN: `127.0.0.1:${port}`,
      DOORWARD_DATA_DIR: this.dataDir,
      DOORWARD_URL: url && this.url,
      ...env,
    };
    // Even an empty one keeps the machine's own /etc/doorward out of the test.
    this.writeFile("doorward.toml", withPort(config));
  }

  /** Where the server's own processes listen. */
  get nodePorts(): number[] {
    return [this.port];
  }

  get server(): Server {
    if (!this.latestServer) throw new Error("This Doorward has not been started.");
    return this.latestServer;
  }

  /** What all of its commands have printed. */
  get log(): string {
    return this.programs.map(({ stdout, stderr }) => stdout + stderr).join("");
  }

  writeFile(name: string, text: string): string {
    const file = path.join(this.directory, name);
    writeFileSync(file, text, { mode: 0o600 });
    return file;
  }

  /** Starts a command without waiting for it. */
  spawn(args: string[], stdin?: string, ownEnv: Environment = {}): Program {
    // Nothing else is inherited, so that the developer's own settings cannot leak in.
    const env = { PATH: process.env.PATH, HOME: this.directory, ...this.env, ...ownEnv };
    const [command = "", ...words] = [...this.wrapper, doorwardBinary(), ...args];
    const program = new Program(command, words, { cwd: this.directory, env, stdin });
    this.programs.push(program);
    return program;
  }

  /** Runs a command that may fail. */
  run(args: string[], stdin?: string): Promise<Outcome> {
    return this.spawn(args, stdin).exited;
  }

  /** Runs a command that must succeed, and returns its standard output. */
  async cli(args: string[], stdin?: string): Promise<string> {
    const { code, stdout, stderr } = await this.run(args, stdin);
    if (code !== 0) throw new Error(`doorward ${args.join(" ")} exited with ${code}:\n${stderr}`);
    return stdout.trim();
  }

  async addUser({ username, password, groups = [], role, name, email }: Account): Promise<void> {
    const flags = [
      ...Object.entries({ role, name, email }).flatMap(([flag, value]) =>
        value ? [`--${flag}`, value] : [],
      ),
      ...groups.flatMap((group) => ["--group", group]),
    ];
    await this.cli(["user", "add", username, "--password-stdin", ...flags], `${password}\n`);
  }

  async start(flags: string[] = []): Promise<this> {
    this.latestServer = this.spawn(["serve", ...flags]);
    await this.server.printed(/Doorward is at /);
    return this;
  }

  async restart(env: Environment = {}): Promise<void> {
    await this.server.stop();
    Object.assign(this.env, env);
    await this.start();
  }

  async setupLink(): Promise<string> {
    return this.server.printed(/\S+\/_door\/setup\?token=\S+(?=\s)/);
  }

  /** A new visitor, without cookies. */
  client(headers: Record<string, string> = {}): Client {
    // At an https origin, the client also stands in for the proxy that terminates TLS.
    const proxy = this.url.startsWith("https:") ? { "x-forwarded-proto": "https" } : undefined;
    return new Client(this.url, { ...proxy, ...headers });
  }

  /** A new visitor who has signed in with a password. */
  async signedIn(account: Account, headers: Record<string, string> = {}): Promise<Client> {
    const client = this.client(headers);
    const { status, text } = await client.signIn(account);
    if (status !== 200) throw new Error(`${account.username} could not sign in: ${status} ${text}`);
    return client;
  }

  async remove(): Promise<void> {
    await Promise.all(this.programs.map((program) => program.stop("SIGKILL")));
    // An unconfined Chromium's child processes write for a moment longer.
    await rm(this.directory, { recursive: true, force: true, maxRetries: 5 });
  }
}

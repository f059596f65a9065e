// A PostgreSQL server for one test alone, which the test may stop. Over TCP it requires TLS.
import { chownSync, existsSync, mkdtempSync, readdirSync, writeFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import path from "node:path";
import { bareTest } from "../fixtures";
import { freePort } from "../ports";
import { findOnPath, Program } from "../programs";
import { makeCertificate } from "../proxies/certificate";

// PostgreSQL refuses to run as root.
const NOBODY = process.getuid?.() === 0 ? 65534 : undefined;

export class OwnPostgres {
  // Not under TMPDIR, which the unprivileged user may be unable to enter.
  readonly directory = mkdtempSync("/tmp/doorward-postgres.");
  private server?: Program;

  static async create(): Promise<OwnPostgres> {
    const postgres = new OwnPostgres(await freePort());
    const { directory } = postgres;
    const { keyFile } = await makeCertificate(directory, "server", ["IP:127.0.0.1"]);
    if (NOBODY) for (const file of [directory, keyFile]) chownSync(file, NOBODY, NOBODY);
    const flags = "--pgdata data --username postgres --auth trust --encoding UTF8 --no-sync";
    const { code, stderr } = await postgres.run("initdb", flags.split(" ")).exited;
    if (code !== 0) throw new Error(`initdb exited with ${code}:\n${stderr}`);
    const access = "hostssl all all 127.0.0.1/32 trust\nlocal all all trust\n";
    writeFileSync(path.join(directory, "data/pg_hba.conf"), access);
    return postgres;
  }

  private constructor(readonly port: number) {}

  get url(): string {
    const tls = `sslmode=verify-full&sslrootcert=${this.directory}/server.crt`;
    return `postgres://postgres@127.0.0.1:${this.port}/postgres?${tls}`;
  }

  async start(): Promise<void> {
    const settings = {
      port: this.port,
      listen_addresses: "127.0.0.1",
      unix_socket_directories: this.directory,
      fsync: "off",
      ssl: "on",
      ssl_cert_file: "../server.crt",
      ssl_key_file: "../server.key",
    };
    const flags = Object.entries(settings).map(([name, value]) => `--${name}=${value}`);
    this.server = this.run("postgres", ["-D", "data", ...flags]);
    await this.server.printed(/ready to accept connections/, "stderr");
  }

  /** PostgreSQL's fast shutdown, which drops its clients. */
  async stop(): Promise<void> {
    await this.server?.stop("SIGINT");
  }

  private run(name: string, args: string[]): Program {
    const options = { cwd: this.directory, env: { LC_ALL: "C" } };
    if (!NOBODY) return new Program(findTool(name), args, options);
    const asNobody = [`--reuid=${NOBODY}`, `--regid=${NOBODY}`, "--clear-groups"];
    return new Program(findOnPath("setpriv"), [...asNobody, findTool(name), ...args], options);
  }
}

/** Debian does not put PostgreSQL's programs on PATH. */
function findTool(name: string): string {
  const root = "/usr/lib/postgresql";
  const versions = existsSync(root) ? readdirSync(root).sort((a, b) => Number(b) - Number(a)) : [];
  const candidates = versions.map((version) => path.join(root, version, "bin", name));
  return candidates.find((file) => existsSync(file)) ?? findOnPath(name);
}

export const test = bareTest.extend<{ postgres: OwnPostgres }>({
  postgres: async ({}, use) => {
    const postgres = await OwnPostgres.create();
    await postgres.start();
    await use(postgres);
    await postgres.stop();
    await rm(postgres.directory, { recursive: true });
  },
});

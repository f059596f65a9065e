// Finds and runs other programs.
import { spawn, type ChildProcessWithoutNullStreams } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import path from "node:path";

export type Environment = Record<string, string | undefined>;

export interface Outcome {
  /** Null when a signal ended the program. */
  code: number | null;
  stdout: string;
  stderr: string;
}

export function findOnPath(name: string): string {
  const found = (process.env.PATH ?? "")
    .split(path.delimiter)
    .map((directory) => path.join(directory, name))
    .find((candidate) => existsSync(candidate));
  if (!found) throw new Error(`${name} is not on PATH: run 'make setup'.`);
  return found;
}

/** A program that `scripts/install-test-peers` has put into a virtual environment. */
export function fromWheel(venv: "proxies" | "other-proxies" | "django", name: string): string {
  const cache = process.env.XDG_CACHE_HOME || path.join(homedir(), ".cache");
  const binary = path.join(cache, "doorward", venv, "bin", name);
  if (!existsSync(binary)) throw new Error(`${name} is missing: run scripts/install-test-peers.`);
  return binary;
}

export function doorwardBinary(): string {
  const repository = path.resolve(import.meta.dirname, "../..");
  const target = path.resolve(repository, process.env.CARGO_TARGET_DIR ?? "target");
  const binary = path.resolve(process.env.DOORWARD_BIN ?? path.join(target, "debug/doorward"));
  if (!existsSync(binary)) throw new Error(`${binary} is not built: run 'make build'.`);
  return binary;
}

/** A running program, with everything that it has printed so far. */
export class Program {
  stdout = "";
  stderr = "";
  readonly exited: Promise<Outcome>;
  private running = true;
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly changes = new EventEmitter();

  constructor(
    command: string,
    args: string[],
    { stdin, ...options }: { cwd?: string; env?: Environment; stdin?: string } = {},
  ) {
    this.child = spawn(command, args, options);
    // A program may exit without reading its input.
    this.child.stdin.on("error", () => {}).end(stdin);
    for (const stream of ["stdout", "stderr"] as const) {
      this.child[stream].setEncoding("utf8").on("data", (text: string) => {
        this[stream] += text;
        this.changes.emit("change");
      });
    }
    this.exited = once(this.child, "close").then(([code]) => {
      this.running = false;
      this.changes.emit("change");
      return { code, stdout: this.stdout, stderr: this.stderr };
    });
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  /** Waits for the first text that matches, and fails if the program exits without it. */
  async printed(pattern: RegExp, stream: "stdout" | "stderr" = "stdout"): Promise<string> {
    for (;;) {
      const match = pattern.exec(this[stream]);
      if (match) return match[0];
      if (!this.running) throw new Error(`Exited without printing ${pattern}:\n${this.stderr}`);
      await once(this.changes, "change");
    }
  }

  signal(signal: NodeJS.Signals): void {
    this.child.kill(signal);
  }

  stop(signal: NodeJS.Signals = "SIGTERM"): Promise<Outcome> {
    this.child.kill(signal);
    return this.exited;
  }
}

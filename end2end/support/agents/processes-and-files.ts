// What a Doorward's browsers leave on the machine: processes and files.
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import type { Doorward } from "../doorward";
import { databaseValues, unpacked } from "./stored-bytes";

export interface Process {
  pid: number;
  parent: number;
  commandLine: string;
}

/** The result is empty once the process has ended, even as a zombie. */
export function readProcFile(pid: number, file: "cmdline" | "environ" | "status"): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, "utf8");
  } catch {
    return "";
  }
}

/** The server's descendants, and any orphaned process that names its data directory. */
export function browserProcesses({ server, dataDir }: Doorward): Process[] {
  const all = readdirSync("/proc")
    .map(Number)
    .filter(Boolean)
    .map((pid) => ({
      pid,
      parent: Number(/^PPid:\s*(\d+)/m.exec(readProcFile(pid, "status"))?.[1]),
      commandLine: readProcFile(pid, "cmdline"),
    }));
  const below = (pid?: number): Process[] =>
    all.filter(({ parent }) => parent === pid).flatMap((child) => [child, ...below(child.pid)]);
  const strays = all.filter(({ commandLine }) => commandLine.includes(`${dataDir}/`));
  return [...new Set([...below(server.pid), ...strays])];
}

/** The main process of each Chromium. */
export function mainProcesses(doorward: Doorward): Process[] {
  return browserProcesses(doorward).filter(
    ({ commandLine }) =>
      /^[^\0 ]*chromium[\0 ]/.test(commandLine) && !commandLine.includes("--type="),
  );
}

export function killRenderers(doorward: Doorward): void {
  for (const { pid, commandLine } of browserProcesses(doorward)) {
    try {
      if (commandLine.includes("--type=renderer")) process.kill(pid, "SIGKILL");
    } catch (error) {
      // Chromium ends a renderer that it no longer needs, perhaps since the listing.
      if ((error as NodeJS.ErrnoException).code !== "ESRCH") throw error;
    }
  }
}

export function stillRunning(processes: Process[]): string[] {
  return processes.map(({ pid }) => readProcFile(pid, "cmdline").slice(0, 120)).filter(Boolean);
}

/** The directories in which browsers hold their profiles in the clear. */
export function workspaces({ dataDir }: Doorward): string[] {
  const parent = path.join(dataDir, "browsers");
  return readdirSync(parent).map((name) => path.join(parent, name));
}

/** The files below `directory` that hold any of the texts, also as UTF-16 or compressed. */
export function filesHolding(directory: string, ...texts: string[]): string[] {
  const forms = texts.flatMap((text) => [Buffer.from(text), Buffer.from(text, "utf16le")]);
  return readdirSync(directory, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => path.join(entry.parentPath, entry.name))
    .filter((file) => {
      const values = path.basename(file) === "doorward.db" ? [databaseValues(file)] : [];
      const content = unpacked(Buffer.concat([readFileSync(file), ...values]));
      return forms.some((form) => content.includes(form));
    });
}

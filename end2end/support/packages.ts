// What `make dist` builds, and a user without privileges to run it as.
import { execFileSync } from "node:child_process";
import { chmodSync, chownSync, mkdirSync, mkdtempSync, readdirSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { doorwardBinary, Program, type Environment } from "./programs";

export const repository = path.resolve(import.meta.dirname, "../..");

const NOBODY = 65534;
const isRoot = process.getuid?.() === 0;

/** The tarball and the Debian package of the binary under test, unpacked outside the checkout. */
export class Packages {
  readonly directory = mkdtempSync(path.join(tmpdir(), "doorward-dist-"));
  /** Laid out like /usr/local. */
  readonly tarball = path.join(this.directory, "tarball");
  /** Laid out like /, with the control files in DEBIAN. */
  readonly deb = path.join(this.directory, "deb");
  private readonly programs: Program[] = [];

  unpack(): void {
    chmodSync(this.directory, 0o755);
    const env = { DOORWARD_BIN: doorwardBinary(), DIST_DIR: this.directory, DIST_LEVEL: "1" };
    execFileSync("make", ["dist"], { cwd: repository, env: { ...process.env, ...env } });
    mkdirSync(this.tarball);
    execFileSync("tar", ["-xf", this.built(".tar.gz"), "-C", this.tarball, "--strip-components=1"]);
    execFileSync("dpkg-deb", ["--raw-extract", this.built(".deb"), this.deb]);
  }

  /** Starts a command as a user who is not root, in a new home that is also its data_dir. */
  startUnprivileged(command: string[], settings: Environment): Program {
    const home = mkdtempSync(path.join(this.directory, "home-"));
    if (isRoot) chownSync(home, NOBODY, NOBODY);
    const user = isRoot ? [`--reuid=${NOBODY}`, `--regid=${NOBODY}`, "--clear-groups"] : [];
    const env = { PATH: process.env.PATH, HOME: home, DOORWARD_DATA_DIR: home, ...settings };
    const program = new Program("setpriv", ["--no-new-privs", ...user, ...command], {
      cwd: home,
      env,
    });
    this.programs.push(program);
    return program;
  }

  async remove(): Promise<void> {
    await Promise.all(this.programs.map((program) => program.stop("SIGKILL")));
    await rm(this.directory, { recursive: true, force: true });
  }

  private built(ending: string): string {
    const name = readdirSync(this.directory).find((name) => name.endsWith(ending));
    if (!name) throw new Error(`make dist built no ${ending}.`);
    return path.join(this.directory, name);
  }
}

// Django's real admin, with 300 invoices. Its project is the package `shop` beside this file.
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { freePort } from "../ports";
import { fromWheel, Program } from "../programs";

export const clerk = { username: "clerk", password: "herons wait by the weir, 7!" };

export class DjangoAdmin {
  readonly host = "books.localhost";
  /** Its address, in the form that `egress_allow` takes. */
  readonly endpoint: string;
  readonly url: string;

  static async start(): Promise<DjangoAdmin> {
    const [port, cwd] = [await freePort(), await mkdtemp(path.join(tmpdir(), "django-"))];
    const args = ["-B", "-u", "-m", "shop", String(port), clerk.username, clerk.password];
    const env = { PYTHONPATH: import.meta.dirname };
    const program = new Program(fromWheel("django", "python"), args, { cwd, env });
    await program.printed(/Quit the server/);
    return new DjangoAdmin(port, program, cwd);
  }

  private constructor(
    port: number,
    private readonly program: Program,
    private readonly directory: string,
  ) {
    this.endpoint = `${this.host}:${port}`;
    this.url = `http://${this.endpoint}/admin/`;
  }

  async stop(): Promise<void> {
    await this.program.stop();
    await rm(this.directory, { recursive: true });
  }
}

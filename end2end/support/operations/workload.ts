// A write workload that records what Doorward acknowledged, to check that none of it is lost.
import { randomUUID } from "node:crypto";
import { expect } from "@playwright/test";
import { bob } from "../accounts";
import { bearer, post } from "../api";
import type { Client, Reply } from "../client";
import type { Doorward } from "../doorward";
import { SoftPasskey } from "./soft-passkey";

export const noRateLimits = {
  DOORWARD_LIMIT_AUTH: "off",
  DOORWARD_LIMIT_API: "off",
  DOORWARD_LIMIT_BURST: "off",
};

type Json = Reply["json"];

export class Workload {
  accounts: string[] = [];
  passkeys: { name: string; passkey: SoftPasskey }[] = [];
  tokens: { id: string; token: string }[] = [];
  revocations: { id: string; token: string }[] = [];
  private isStopped = false;

  get counts(): Record<string, number> {
    const { accounts, passkeys, tokens, revocations } = this;
    const kinds = Object.entries({ accounts, passkeys, tokens, revocations });
    return Object.fromEntries(kinds.map(([kind, list]) => [kind, list.length]));
  }

  /**
   * Writes from four clients at once, and calls `interrupt` after five more of every kind.
   * A broken connection is an error until then.
   */
  async writeDuring(
    doorward: Doorward,
    admin: Client,
    interrupt: () => Promise<unknown>,
  ): Promise<void> {
    let mayBreak = false;
    this.isStopped = false;
    const writes = [
      () => this.addAccount(admin),
      () => this.addPasskeys(doorward, admin),
      async () =>
        this.tokens.push(jsonOrThrow(await post(admin, "/agent/tokens", { name: "kept" }))),
      () => this.revokeToken(admin),
    ];
    const writers = writes.map(async (write) => {
      try {
        while (!this.isStopped) await write();
      } catch (error) {
        if (!mayBreak || !/^E(CONN|PIPE)/.test((error as Json).code)) throw error;
      }
    });
    const before = this.counts;
    const kindsBehind = () =>
      Object.entries(before).filter(([kind, count]) => (this.counts[kind] ?? 0) < count + 5);
    const interrupting = async () => {
      await expect.poll(kindsBehind, { intervals: [100], timeout: 30_000 }).toEqual([]);
      mayBreak = true;
      await interrupt();
    };
    await Promise.all([...writers, interrupting().finally(() => (this.isStopped = true))]);
  }

  /** What has been acknowledged so far. */
  copy(): Workload {
    const copy = new Workload();
    copy.accounts = [...this.accounts];
    copy.passkeys = [...this.passkeys];
    copy.tokens = [...this.tokens];
    copy.revocations = [...this.revocations];
    return copy;
  }

  /** Describes each write that is not in force, or does not match the audit trail. */
  async findLostWrites(doorward: Doorward): Promise<string[]> {
    const lines = (await doorward.cli(["audit", "export", "--format", "jsonl"])).split("\n");
    const trail: Json[] = lines.map((line) => JSON.parse(line));
    const audited = (action: string, key = (row: Json) => row.resourceId) =>
      new Set(trail.filter((row) => row.action === action && row.result === "success").map(key));
    const stored = async (noun: string): Promise<Set<string>> =>
      new Set(JSON.parse(await doorward.cli([noun, "list", "--json"])).map(({ id }: Json) => id));
    const statusOf = async (token: string) =>
      (await doorward.client(bearer(token)).get("/_door/api/me")).status;
    const lost: string[] = [];

    // A change and its audit row are one transaction, so even an unacknowledged write must have
    // both or neither.
    const [accounts, created] = [await stored("user"), audited("account.create")];
    for (const id of new Set([...this.accounts, ...accounts, ...created])) {
      if (!accounts.has(id) || !created.has(id)) lost.push(`account ${id}`);
    }
    const [tokens, issued] = [await stored("token"), audited("token.create")];
    const revoked = audited("token.revoke");
    for (const id of new Set([...tokens, ...issued])) {
      if (!issued.has(id) || tokens.has(id) === revoked.has(id)) lost.push(`row of token ${id}`);
    }

    for (const { id, token } of this.tokens) {
      if ((await statusOf(token)) !== 200) lost.push(`token ${id}`);
    }
    for (const { id, token } of this.revocations) {
      if (!revoked.has(id) || (await statusOf(token)) !== 401) lost.push(`revocation ${id}`);
    }
    const added = audited("passkey.add", (row) => row.details.name);
    for (const { name, passkey } of this.passkeys) {
      const { status } = await passkey.signIn(doorward.client());
      if (status !== 200 || !added.has(name)) lost.push(`passkey ${name}`);
    }
    return lost;
  }

  private async addAccount(admin: Client, password?: string): Promise<string> {
    const username = randomUUID();
    this.accounts.push(jsonOrThrow(await post(admin, "/users", { username, password })).user.id);
    return username;
  }

  /** Uses a new account each time, because an account has a limit on passkeys. */
  private async addPasskeys(doorward: Doorward, admin: Client): Promise<void> {
    const username = await this.addAccount(admin, bob.password);
    const client = await doorward.signedIn({ ...bob, username });
    for (let count = 0; count < 30 && !this.isStopped; count++) {
      const [name, passkey] = [randomUUID(), new SoftPasskey()];
      jsonOrThrow(await passkey.enrol(client, name));
      this.passkeys.push({ name, passkey });
    }
  }

  private async revokeToken(admin: Client): Promise<void> {
    const made = jsonOrThrow(await post(admin, "/agent/tokens", { name: "revoked" }));
    jsonOrThrow(await admin.send("DELETE", `/_door/api/agent/tokens/${made.id}`));
    this.revocations.push(made);
  }
}

function jsonOrThrow(reply: Reply): Json {
  if (reply.status !== 200) throw new Error(`A write was refused: ${reply.status} ${reply.text}`);
  return reply.json;
}

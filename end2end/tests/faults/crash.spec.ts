// Killing the server loses no acknowledged write.
import { bob } from "../../support/accounts";
import { bearer } from "../../support/api";
import { bareTest as test, expect } from "../../support/fixtures";
import { Ledger, unlimited } from "../../support/operations/ledger";
import { createDatabase } from "../../support/postgres";

const ROUNDS = Number(process.env.FAULT_ROUNDS ?? 5);

for (const engine of ["SQLite", "PostgreSQL"]) {
  test(`kill -9 loses no acknowledged write on ${engine}`, async ({ install }) => {
    test.setTimeout(60_000 + ROUNDS * 10_000);
    const url = engine === "PostgreSQL" ? await createDatabase() : undefined;
    const doorward = await install({ env: { ...unlimited, DOORWARD_DATABASE_URL: url } });
    const ledger = new Ledger();

    for (let round = 0; round < ROUNDS; round++) {
      // A new one each time, as an account holds only so many tokens.
      const username = `admin${round}`;
      await doorward.addUser({ ...bob, username, role: "admin" });
      const flags = ["--user", username, "--role", "admin"];
      const admin = doorward.client(
        bearer(await doorward.cli(["token", "create", "script", ...flags])),
      );
      await doorward.start();
      await ledger.writeDuring(doorward, admin, () => doorward.server.stop("SIGKILL"));
    }

    await doorward.start();
    expect(await ledger.lossesIn(doorward)).toEqual([]);
    expect(ledger.passkeys.length).toBeGreaterThanOrEqual(5 * Math.max(ROUNDS, 1));
    console.log(`${engine} kept, over ${ROUNDS} kills:`, ledger.counts);
  });
}

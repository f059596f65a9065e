// Killing the server loses no acknowledged write.
import { bob } from "../../support/accounts";
import { bearer } from "../../support/api";
import { bareTest as test, expect } from "../../support/fixtures";
import { Workload, noRateLimits } from "../../support/operations/workload";
import { createDatabase } from "../../support/postgres";

const ROUNDS = Number(process.env.FAULT_ROUNDS ?? 5);

for (const engine of ["SQLite", "PostgreSQL"]) {
  test(`kill -9 loses no acknowledged write on ${engine}`, async ({ install }) => {
    test.setTimeout(60_000 + ROUNDS * 10_000);
    const url = engine === "PostgreSQL" ? await createDatabase() : undefined;
    const doorward = await install({ env: { ...noRateLimits, DOORWARD_DATABASE_URL: url } });
    const workload = new Workload();

    for (let round = 0; round < ROUNDS; round++) {
      // A new one each time, as an account holds only so many tokens.
      const username = `admin${round}`;
      await doorward.addUser({ ...bob, username, role: "admin" });
      const flags = ["--user", username, "--role", "admin"];
      const admin = doorward.client(
        bearer(await doorward.cli(["token", "create", "script", ...flags])),
      );
      await doorward.start();
      await workload.writeDuring(doorward, admin, () => doorward.server.stop("SIGKILL"));
    }

    await doorward.start();
    expect(await workload.findLostWrites(doorward)).toEqual([]);
    expect(workload.passkeys.length).toBeGreaterThanOrEqual(5 * Math.max(ROUNDS, 1));
    console.log(`${engine} kept, over ${ROUNDS} kills:`, workload.counts);
  });
}

import { execFileSync } from "node:child_process";
import path from "node:path";
import type { Doorward } from "./doorward";
import { findOnPath } from "./programs";

const BACKDATE = `import sqlite3, sys
with sqlite3.connect(sys.argv[1]) as database:
    database.execute("UPDATE sessions SET authenticated_at = authenticated_at - 3600000")`;

/**
 * Makes every sign-in so far an hour old, so that it needs reauthentication. SQLite only.
 * A short `confirm_within` would also expire the reauthentication before the test could use it.
 */
export async function backdateSignIns(doorward: Doorward): Promise<void> {
  await doorward.server.stop();
  execFileSync(findOnPath("python3"), ["-c", BACKDATE, path.join(doorward.dataDir, "doorward.db")]);
  await doorward.start();
}

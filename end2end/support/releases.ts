// Snapshots of released versions, one directory each: their data and their public interface.
// See docs/architecture.md.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import type { Page } from "@playwright/test";
import type { Agent } from "./agents/agent";
import type { Doorward } from "./doorward";

export const releases = path.join(import.meta.dirname, "../releases");
export const dataFiles = ["doorward.db", "key"];

/** The recorded browser profiles, and the key that each is started with. */
export const profiles = { shop: undefined, bank: "a key that only the recording knows" };

/** What the recorded exports of those profiles are sealed with. */
export const exportPassphrase = "an otter carried the parcel home";

export function readRecorded(version: string, file: string): string {
  return readFileSync(path.join(releases, version, file), "utf8");
}

/** Copies these files of a release into the data directory of a Doorward that has not run yet. */
export function copyRecorded(version: string, files: string[], { dataDir }: Doorward): void {
  mkdirSync(dataDir, { mode: 0o700, recursive: true });
  for (const file of files) {
    const content = readFileSync(path.join(releases, version, file));
    writeFileSync(path.join(dataDir, file), content, { mode: 0o600 });
  }
}

/** Storage belongs to an origin, port included, so the test serves a fixed origin by routing. */
export async function visitShop(agent: Agent, profile: string, key?: string): Promise<Page> {
  const [context] = (await agent.connect(await agent.start(profile, key))).contexts();
  if (!context) throw new Error("The browser has no context.");
  const page = await context.newPage();
  await page.route("**", (route) => route.fulfill({ contentType: "text/html", body: "Shop" }));
  await page.goto("http://shop.localhost/");
  return page;
}

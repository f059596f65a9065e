// A program that was written against a release keeps working. Settings are checked in
// server/tests/it/releases.rs.
import { readdirSync } from "node:fs";
import { expect, test } from "../../support/fixtures";
import { releases } from "../../support/releases";
import { breakingChanges } from "../../support/surface/breaking-changes";
import { readSurface, recordedSurface, surfaceEnv } from "../../support/surface/surface";

test.use({ setup: { env: surfaceEnv } });

for (const version of readdirSync(releases)) {
  test(`there is no breaking change since ${version}`, async ({ doorward }) => {
    const released = recordedSurface(version);
    for (const [part, entries] of Object.entries(released)) expect(entries, part).not.toEqual({});
    const present = await readSurface(doorward, Object.keys(released.pages));
    expect(breakingChanges(released, present)).toEqual([]);
  });
}

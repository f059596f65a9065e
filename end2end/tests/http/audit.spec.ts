// `doorward audit export`.
import { otherPassword } from "../../support/accounts";
import { adminScript } from "../../support/api";
import { expect, test } from "../../support/fixtures";

test("the API and the command line export the same, with no CSV injection", async ({
  doorward,
}) => {
  await doorward.addUser({ username: "@sum", password: otherPassword });
  await doorward.signedIn({ username: "@sum", password: otherPassword });
  const admin = await adminScript(doorward);
  const exported = async (format) => {
    const { text } = await admin.get(`/_door/api/audit/export?format=${format}`);
    expect(await doorward.cli(["audit", "export", "--format", format])).toBe(text.trim());
    return text.trim();
  };
  const { entries } = (await admin.get("/_door/api/audit")).json;
  expect((await exported("jsonl")).split("\n").map((line) => JSON.parse(line))).toEqual(entries);
  const csv = await exported("csv");
  expect(csv.split("\n")).toHaveLength(entries.length + 1);
  expect(csv).toMatch(/^id,time,actor,/);
  expect(csv).toContain(",'@sum,");
  expect(csv).not.toMatch(/,"?[=+@-]/);
});

// The public interface of a release (its API surface), read from its binary and its source.
import { alice } from "../accounts";
import { browserSettings } from "../agents/fixtures";
import { adminScript, post } from "../api";
import type { Client, Reply } from "../client";
import type { Doorward } from "../doorward";
import { readRecorded } from "../releases";
import { readCommands, type Command } from "./commands";
import type { Schema } from "./schema";
import { errorCodes, pathsInSource, serverFunctions, type ServerFunction } from "./source";

export interface Surface {
  openapi: Reply["json"];
  /** The arguments of each MCP tool. */
  tools: Record<string, Schema>;
  functions: Record<string, ServerFunction>;
  /** The methods of each path that is neither in the API nor a server function. */
  pages: Record<string, string[]>;
  commands: Record<string, Command>;
  /** The fields of a row, for each command that prints JSON. */
  listings: Record<string, Schema>;
  metrics: Record<string, { type: string; labels: string[] }>;
  errors: Record<string, { name: string; status: number }>;
}

/** The settings that `readSurface` needs. */
export const surfaceEnv = {
  ...browserSettings(),
  DOORWARD_LIMIT_API: "off",
  DOORWARD_LIMIT_BURST: "off",
};

export function recordedSurface(version: string): Surface {
  return JSON.parse(readRecorded(version, "surface.json"));
}

/** `knownPaths` are tried besides those that the source spells out. */
export async function readSurface(doorward: Doorward, knownPaths: string[] = []): Promise<Surface> {
  const admin = await adminScript(doorward);
  await doorward.signedIn(alice);
  await post(admin, "/invitations", { username: "carol" });
  const openapi = (await admin.get("/_door/api/openapi.json")).json;
  const paths = [...new Set([...pathsInSource(), ...knownPaths])].filter(
    (page) => !(page in openapi.paths) && !page.startsWith("/_door/fn/"),
  );
  return {
    openapi,
    tools: await readTools(admin),
    functions: await onlyServed(doorward.client(), serverFunctions()),
    pages: await readPages(doorward.client({ origin: doorward.url }), paths.sort()),
    commands: await readCommands(doorward),
    listings: await readListings(doorward),
    metrics: parseMetrics((await admin.get("/_door/metrics")).text),
    errors: errorCodes(),
  };
}

async function readTools(admin: Client): Promise<Surface["tools"]> {
  const headers = {
    accept: "application/json, text/event-stream",
    "content-type": "application/json",
  };
  const request = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/list" });
  const { result } = (await admin.send("POST", "/_door/mcp", headers, request)).json;
  const tools: { name: string; inputSchema: Schema }[] = result.tools;
  return Object.fromEntries(tools.map((tool) => [tool.name, tool.inputSchema]));
}

async function onlyServed<T>(anonymous: Client, functions: Record<string, T>) {
  const unknown = (await anonymous.call("no-such-function")).json.msg;
  const served: Record<string, T> = {};
  for (const [route, signature] of Object.entries(functions)) {
    const { text } = await anonymous.call(route.replace("/_door/fn/", ""));
    if (!text.includes(unknown)) served[route] = signature;
  }
  return served;
}

/** No page accepts TRACE, so the `Allow` header of the 405 lists the methods that it accepts. */
async function readPages(anonymous: Client, paths: string[]): Promise<Surface["pages"]> {
  const pages: Surface["pages"] = {};
  for (const page of paths) {
    const { allow } = (await anonymous.send("TRACE", page.replaceAll(/\{\w+\}/g, "x"))).headers;
    if (allow) pages[page] = allow.split(/, */);
  }
  return pages;
}

async function readListings(doorward: Doorward): Promise<Surface["listings"]> {
  const listings: Surface["listings"] = {};
  for (const command of ["user list --json", "user invitations --json", "token list --json"]) {
    listings[command] = schemaOf(JSON.parse(await doorward.cli(command.split(" ")))[0]);
  }
  const trail = "audit export --format jsonl";
  const rows = (await doorward.cli(trail.split(" "))).split("\n").map((row) => JSON.parse(row));
  listings[trail] = schemaOf(rows.find((row) => row.action === "session.sign_in"));
  return listings;
}

function schemaOf(sample: unknown): Schema {
  if (sample === null) return {};
  if (Array.isArray(sample)) return { type: "array" };
  if (typeof sample !== "object") return { type: typeof sample };
  const fields = Object.entries(sample).map(([name, value]) => [name, schemaOf(value)]);
  return { type: "object", properties: Object.fromEntries(fields) };
}

function parseMetrics(text: string): Surface["metrics"] {
  const metrics: Surface["metrics"] = {};
  for (const family of text.split("# TYPE ").slice(1)) {
    const [, name = "", type = ""] = /^(\w+) (\w+)/.exec(family) ?? [];
    metrics[name] = { type, labels: [...new Set(family.match(/\w+="[^"]*"/g))].sort() };
  }
  return metrics;
}

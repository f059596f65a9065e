// An agent that has only the real MCP SDK.
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import type { Doorward } from "../doorward";

export async function connectMcp(
  doorward: Doorward,
  headers: Record<string, string>,
): Promise<Client> {
  const client = new Client({ name: "spec", version: "1" });
  const url = new URL("/_door/mcp", doorward.url);
  await client.connect(new StreamableHTTPClientTransport(url, { requestInit: { headers } }));
  return client;
}

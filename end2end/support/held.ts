// Connections that a test opens and keeps open, to reach a connection limit.
import { once, type EventEmitter } from "node:events";
import net from "node:net";
import { adminScript } from "./api";
import type { Doorward } from "./doorward";

/** Opens `count` of them, one after another. The set keeps those that are still open. */
export async function hold<T extends EventEmitter>(
  count: number,
  open: (index: number) => Promise<T>,
): Promise<Set<T>> {
  const held = new Set<T>();
  for (let index = 0; index < count; index++) {
    const connection = await open(index);
    held.add(connection.on("error", () => {}).on("close", () => held.delete(connection)));
  }
  return held;
}

/** A connection that sends `start`, and then nothing. */
export async function unfinished({ port }: Doorward, start = ""): Promise<net.Socket> {
  const socket = net.connect(port, "127.0.0.1");
  await once(socket, "connect");
  socket.write(start);
  return socket.resume();
}

/** How many times this limit has refused something, from the metrics. */
export async function timesLimited(doorward: Doorward, limit: string): Promise<number> {
  const { text } = await (await adminScript(doorward)).get("/_door/metrics");
  return Number(new RegExp(`rate_limited_total\\{limit="${limit}"\\} (\\d+)`).exec(text)?.[1]);
}

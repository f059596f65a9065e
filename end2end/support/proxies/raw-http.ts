// Sends raw HTTP requests that an HTTP client would refuse to send, or would normalise.
import net from "node:net";
import { buffer } from "node:stream/consumers";

/** A loopback address that tests leave out of `trusted_proxies`. */
export const UNTRUSTED_ADDRESS = "127.0.0.2";

/** Sends one request without a body, and returns all that comes back. Characters are bytes. */
export async function sendRaw(port: number, lines: string[], from?: string): Promise<string> {
  const socket = net.connect({ host: "127.0.0.1", port, localAddress: from });
  socket.write([...lines, "Connection: close", "", ""].join("\r\n"), "latin1");
  return (await buffer(socket)).toString("latin1");
}

export function statusOf(answer: string): number {
  return Number(answer.split(" ")[1]);
}

// A profile's outbound proxy, which requires a password and connects to one loopback port only.
import { once } from "node:events";
import http from "node:http";
import net from "node:net";
import { pipeline, type Duplex } from "node:stream";
import { freePort } from "../ports";

export const proxyLogin = { username: "courier", password: "p@ss:word/of the proxy" };

export class OutboundProxy {
  readonly endpoint: string;
  readonly url: string;
  /** The `host:port` of each tunnel that it granted. */
  readonly tunnels: string[] = [];
  private readonly sockets: net.Socket[] = [];
  private readonly server: net.Server;

  static async start(scheme: "http" | "socks5", sitePort: number): Promise<OutboundProxy> {
    const port = await freePort();
    const proxy = new OutboundProxy(scheme, port, sitePort);
    await once(proxy.server.listen(port, "127.0.0.1"), "listening");
    return proxy;
  }

  private constructor(
    scheme: string,
    port: number,
    private readonly sitePort: number,
  ) {
    this.endpoint = `127.0.0.1:${port}`;
    this.url = `${scheme}://${this.endpoint}`;
    this.server =
      scheme === "http"
        ? http.createServer().on("connect", (request, client) => this.connect(request, client))
        : net.createServer((client) => void this.socks(client).catch(() => client.destroy()));
    this.server.on("connection", (socket) => this.sockets.push(socket.on("error", () => {})));
  }

  async stop(): Promise<void> {
    for (const socket of this.sockets) socket.destroy();
    await once(this.server.close(), "close");
  }

  private connect({ url = "", headers }: http.IncomingMessage, client: Duplex): void {
    const expected = `Basic ${btoa(`${proxyLogin.username}:${proxyLogin.password}`)}`;
    if (headers["proxy-authorization"] !== expected) client.end("HTTP/1.1 407 No\r\n\r\n");
    else this.tunnel(client, url, "HTTP/1.1 200 OK\r\n\r\n");
  }

  /** RFC 1928 and 1929, for a client that names the host and awaits each answer. */
  private async socks(client: net.Socket): Promise<void> {
    const next = async (): Promise<Buffer> => (await once(client, "data"))[0];
    const counted = (text: string) => String.fromCharCode(text.length) + text;
    await next();
    client.write(Buffer.of(5, 2));
    const expected = `\x01${counted(proxyLogin.username)}${counted(proxyLogin.password)}`;
    if (String(await next()) !== expected) return void client.end(Buffer.of(1, 1));
    client.write(Buffer.of(1, 0));
    const request = await next();
    const target = `${request.subarray(5, -2).toString()}:${request.readUInt16BE(request.length - 2)}`;
    this.tunnel(client, target, Buffer.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0));
  }

  private tunnel(client: Duplex, target: string, granted: string | Buffer): void {
    this.tunnels.push(target);
    client.write(granted);
    pipeline(client, net.connect(this.sitePort, "127.0.0.1"), client, () => {});
  }
}

// The app that Doorward guards. It has no sign-in of its own, and echoes what it was sent.
//
//   /events   server-sent events, one for each `emit`
//   (upgrade) a WebSocket that echoes
//   otherwise the request as JSON, or for a browser a page headed "Dashboard"
import { once } from "node:events";
import http from "node:http";
import { text } from "node:stream/consumers";
import { WebSocketServer } from "ws";
import { freePort } from "./ports";

export interface RecordedRequest {
  method: string;
  url: string;
  headers: http.IncomingHttpHeaders;
}

export class Upstream {
  readonly url: string;
  /** Every request so far, WebSocket handshakes included. */
  readonly requests: RecordedRequest[] = [];
  /** Handlers by path, to which a test can add. */
  readonly routes: Record<string, http.RequestListener> = {
    "/events": (_, response) => this.subscribe(response),
  };
  /** The event streams that are open. */
  readonly subscribers = new Set<http.ServerResponse>();
  private readonly server = http.createServer((request, response) => {
    const { url } = this.record(request);
    (this.routes[url.replace(/\?.*/, "")] ?? echo)(request, response);
  });
  private readonly sockets = new WebSocketServer({ noServer: true });

  static async start(): Promise<Upstream> {
    const upstream = new Upstream(await freePort());
    await once(upstream.server.listen(upstream.port, "127.0.0.1"), "listening");
    return upstream;
  }

  private constructor(readonly port: number) {
    this.url = `http://127.0.0.1:${port}`;
    this.server.on("upgrade", (request, connection, head) => {
      this.record(request);
      this.sockets.handleUpgrade(request, connection, head, (socket) => {
        socket.on("message", (data, binary) => socket.send(data, { binary }));
      });
    });
  }

  emit(data: string): void {
    for (const response of this.subscribers) response.write(`data: ${data}\n\n`);
  }

  async stop(): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    for (const socket of this.sockets.clients) socket.terminate();
    this.server.closeAllConnections();
    await closed;
  }

  private record({ method = "", url = "", headers }: http.IncomingMessage): RecordedRequest {
    const recorded = { method, url, headers };
    this.requests.push(recorded);
    return recorded;
  }

  private subscribe(response: http.ServerResponse): void {
    this.subscribers.add(response);
    response.on("close", () => this.subscribers.delete(response));
    response.writeHead(200, { "content-type": "text/event-stream" }).flushHeaders();
  }
}

function echo(request: http.IncomingMessage, response: http.ServerResponse): void {
  const { method, url, headers } = request;
  if (headers.accept?.includes("text/html")) {
    response.setHeader("content-type", "text/html; charset=utf-8");
    response.end(`<!doctype html><html lang="en"><title>Dashboard</title>
      <link rel="icon" href="data:,"><h1>Dashboard</h1><p>Hello, ${headers["remote-user"]}</p>`);
    return;
  }
  response.setHeader("content-type", "application/json");
  text(request).then(
    (body) => response.end(JSON.stringify({ method, url, headers, body })),
    () => response.destroy(),
  );
}

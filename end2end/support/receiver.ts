// A webhook receiver, and a fixture that provides one.
import { once } from "node:events";
import http from "node:http";
import { text } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";
import { test as base } from "./fixtures";
import { freePort } from "./ports";

export interface Delivery {
  url: string;
  headers: Record<string, string>;
  body: string;
}

export class Receiver {
  /** As `egress_allow` names it. */
  readonly endpoint: string;
  readonly url: string;
  readonly deliveries: Delivery[] = [];
  /** Also counts connections on which no request came. */
  connections = 0;
  /** The status that it responds with, which a test can change. */
  status = 200;
  private readonly server = http.createServer((request, response) => {
    const { url = "", headers } = request;
    text(request).then(
      (body) => {
        this.deliveries.push({ url, headers: headers as Delivery["headers"], body });
        response.writeHead(this.status).end();
      },
      () => response.destroy(),
    );
  });

  static async start(): Promise<Receiver> {
    const receiver = new Receiver(await freePort());
    await once(receiver.server.listen(receiver.port, "127.0.0.1"), "listening");
    return receiver;
  }

  private constructor(readonly port: number) {
    this.endpoint = `127.0.0.1:${port}`;
    this.url = `http://${this.endpoint}`;
    this.server.on("connection", () => this.connections++);
  }

  async stop(): Promise<void> {
    this.server.close().closeAllConnections();
    await once(this.server, "close");
  }
}

/** The delivery's JSON. Throws unless the reference library accepts its signature. */
export function verifyDelivery(secret: string, { body, headers }: Delivery): unknown {
  return new Webhook(secret).verify(body, headers);
}

/** Its `doorward` may reach `receiver`. */
export const test = base.extend<{ receiver: Receiver }>({
  receiver: async ({}, use) => {
    const receiver = await Receiver.start();
    await use(receiver);
    await receiver.stop();
  },

  setup: async ({ receiver }, use) => use({ env: { DOORWARD_EGRESS_ALLOW: receiver.endpoint } }),
});

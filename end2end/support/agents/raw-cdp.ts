// A bare CDP client, for what Playwright would never send or do.
import type { WebSocket } from "ws";
import type { Reply } from "../client";
import type { Agent, RunningBrowser } from "./agent";

type Json = Reply["json"];

export class RawCdp {
  /** The method of each event so far. */
  readonly events: string[] = [];
  private readonly waiting = new Map<number, (response: Json) => void>();
  private lastId = 0;

  static async connect(agent: Agent, { cdpUrl }: RunningBrowser): Promise<RawCdp> {
    return new RawCdp(await agent.client.webSocket(new URL(cdpUrl).pathname));
  }

  private constructor(readonly socket: WebSocket) {
    // Doorward may cut the connection in the middle of a message.
    socket.on("error", () => {});
    socket.on("message", (data: Buffer) => {
      const message = JSON.parse(data.toString());
      if (message.method) this.events.push(message.method);
      else this.waiting.get(message.id)?.(message);
    });
  }

  /** The whole response, with its `result` or `error`. */
  send(method: string, params: object = {}, sessionId?: string): Promise<Json> {
    const id = ++this.lastId;
    this.socket.send(JSON.stringify({ id, method, params, sessionId }));
    return new Promise((resolve) => this.waiting.set(id, resolve));
  }

  /** Attaches to the page at `url`, with its console on, and returns a way to run scripts there. */
  async attach(url: string): Promise<(expression: string) => Promise<Json>> {
    const { targetId } = (await this.pages()).find((page) => page.url.startsWith(url));
    const { result } = await this.send("Target.attachToTarget", { targetId, flatten: true });
    await this.send("Runtime.enable", {}, result.sessionId);
    return (expression) =>
      this.send("Runtime.evaluate", { expression, userGesture: true }, result.sessionId);
  }

  async pages(): Promise<Json[]> {
    const { targetInfos } = (await this.send("Target.getTargets")).result;
    return targetInfos.filter(({ type }: Json) => type === "page");
  }
}

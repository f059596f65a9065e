import type { Page, WebSocketRoute } from "@playwright/test";

interface ViewStream {
  /** Each connection so far: the page's end, and the server's. */
  lines: [WebSocketRoute, WebSocketRoute][];
  /** While set, a new connection is closed at once. */
  isDown: boolean;
}

/** Intercepts the live view's WebSocket, so that a test can send on it or close it. */
export async function interceptStream(page: Page): Promise<ViewStream> {
  const stream: ViewStream = { lines: [], isDown: false };
  await page.routeWebSocket(/stream$/, (line) =>
    stream.isDown ? line.close() : stream.lines.push([line, line.connectToServer()]),
  );
  return stream;
}

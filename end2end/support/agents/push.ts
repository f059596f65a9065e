// A stand-in for a browser's push service, on loopback. Messages are verified and decrypted by
// libraries that share no code with Doorward, then handed to Chromium's real service worker.
import { createECDH, randomBytes } from "node:crypto";
import { once } from "node:events";
import http from "node:http";
import { buffer } from "node:stream/consumers";
import { expect, type Page, type Worker } from "@playwright/test";
import ece from "http_ece";
import { importJWK, jwtVerify } from "jose";
import { freePort } from "../ports";
import { button, open, toast } from "../steps";

const SCOPE = "/_door/";

export interface PushMessage {
  headers: http.IncomingHttpHeaders;
  /** The decrypted payload. */
  text: string;
}

export interface ShownNotification {
  title: string;
  body: string;
  /** The URL that a tap on it opened. */
  opens: string;
}

export class PushService {
  /** As `egress_allow` names it. */
  readonly endpoint: string;
  readonly url: string;
  /** The status that it responds with, which a test can change. */
  status = 201;
  private readonly inboxes = new Map<string, Inbox>();
  private readonly server = http.createServer((request, response) => {
    buffer(request).then(
      (body) => {
        const inbox = this.inboxes.get(request.url ?? "");
        inbox?.push({ headers: request.headers, body });
        response.writeHead(inbox ? this.status : 404).end();
      },
      () => response.destroy(),
    );
  });

  static async start(): Promise<PushService> {
    const service = new PushService(await freePort());
    await once(service.server.listen(service.port, "127.0.0.1"), "listening");
    return service;
  }

  private constructor(readonly port: number) {
    this.endpoint = `127.0.0.1:${port}`;
    this.url = `http://${this.endpoint}`;
  }

  /** Makes this the push service of the page's browser, from its next page load on. */
  async attach(page: Page): Promise<PushDevice> {
    const path = `/${randomBytes(16).toString("hex")}`;
    const inbox: Inbox = [];
    this.inboxes.set(path, inbox);
    const device = new PushDevice(page, this.url + path, inbox);
    await page.addInitScript(replacePushManager, device.subscription);
    return device;
  }

  /** Turns notifications on, on the account page of a browser that is signed in. */
  async optIn(page: Page): Promise<PushDevice> {
    const device = await this.attach(page);
    await page.context().grantPermissions(["notifications"]);
    await open(page, new URL("/_door/account", page.url()).href);
    await button(page, "Notify this device").click();
    await expect(toast(page, "Notifications are on")).toBeVisible();
    return device;
  }

  async stop(): Promise<void> {
    this.server.close().closeAllConnections();
    await once(this.server, "close");
  }
}

type Inbox = { headers: http.IncomingHttpHeaders; body: Buffer }[];

/** One browser's subscription. Its page must be on one of Doorward's own pages. */
export class PushDevice {
  readonly subscription: PushSubscriptionJSON;
  private readonly privateKey = createECDH("prime256v1");
  private readonly authSecret = randomBytes(16);

  constructor(
    private readonly page: Page,
    readonly endpoint: string,
    private readonly inbox: Inbox,
  ) {
    const p256dh = this.privateKey.generateKeys("base64url");
    const keys = { p256dh, auth: this.authSecret.toString("base64url") };
    this.subscription = { endpoint, expirationTime: null, keys };
  }

  /** Waits for the next message, shows it, and taps it. */
  async nextNotification(): Promise<ShownNotification> {
    return this.show(await this.nextMessage());
  }

  /** Waits for the next message. Throws unless its VAPID token and its encryption are right. */
  async nextMessage(): Promise<PushMessage> {
    await expect.poll(() => this.inbox.length, "a push message").toBeGreaterThan(0);
    const [{ headers, body }] = this.inbox.splice(0, 1) as [Inbox[number]];
    await this.verifyVapid(headers.authorization ?? "");
    expect(headers["content-encoding"]).toBe("aes128gcm");
    expect(body.length).toBeLessThanOrEqual(4096);
    const { privateKey, authSecret } = this;
    const plain = ece.decrypt(body, { version: "aes128gcm", privateKey, authSecret });
    return { headers, text: plain.toString() };
  }

  /** Hands a message to the service worker, and taps the notification that it shows. */
  async show({ text }: PushMessage): Promise<ShownNotification> {
    const scope = new URL(SCOPE, this.page.url());
    const cdp = await this.page.context().newCDPSession(this.page);
    const registrationId = new Promise<string>((resolve) =>
      cdp.on("ServiceWorker.workerRegistrationUpdated", ({ registrations }) => {
        const own = registrations.find(({ scopeURL }) => scopeURL === scope.href);
        if (own) resolve(own.registrationId);
      }),
    );
    await cdp.send("ServiceWorker.enable");
    await cdp.send("ServiceWorker.startWorker", { scopeURL: scope.href });
    const worker = await this.workerAt(scope.href);
    const shown = await worker.evaluateHandle(watchNotifications);
    await cdp.send("ServiceWorker.deliverPushMessage", {
      origin: scope.origin,
      registrationId: await registrationId,
      data: text,
    });
    await shown.evaluate(({ done }) => done);
    const tapped = await worker.evaluate(tapNotification);
    await cdp.detach();
    return tapped;
  }

  private async workerAt(scope: string): Promise<Worker> {
    let found: Worker | undefined;
    await expect(async () => {
      for (const worker of this.page.context().serviceWorkers()) {
        if ((await worker.evaluate("registration.scope")) === scope) found = worker;
      }
      expect(found, `a service worker at ${scope}`).toBeDefined();
    }).toPass({ timeout: 10_000 });
    return found as Worker;
  }

  /** A push service accepts only the key that the page subscribed with. */
  private async verifyVapid(authorization: string): Promise<void> {
    const [, token = "", key = ""] = /^vapid t=(\S+), k=(\S+)$/.exec(authorization) ?? [];
    const point = Buffer.from(key, "base64url");
    const subscribed = await this.page.evaluate(() => localStorage.getItem("push"));
    expect(JSON.parse(subscribed ?? "null")).toEqual({ scope: SCOPE, key: [...point] });
    const [x, y] = [1, 33].map((at) => point.subarray(at, at + 32).toString("base64url"));
    const publicKey = await importJWK({ kty: "EC", crv: "P-256", x, y }, "ES256");
    const audience = new URL(this.endpoint).origin;
    const { payload } = await jwtVerify(token, publicKey, { audience, algorithms: ["ES256"] });
    expect(payload.sub).toMatch(/^(https:\/\/|mailto:)/);
    expect(payload.exp).toBeLessThanOrEqual(Date.now() / 1000 + 24 * 3600);
  }
}

/** Runs in the page, so that Chromium never contacts its real push service. */
function replacePushManager(json: PushSubscriptionJSON): void {
  if (!("ServiceWorkerRegistration" in window)) return;
  const subscription = {
    toJSON: () => json,
    unsubscribe: async () => (localStorage.removeItem("push"), true),
  };
  Object.defineProperty(ServiceWorkerRegistration.prototype, "pushManager", {
    get(this: ServiceWorkerRegistration) {
      return {
        getSubscription: async () => (localStorage.getItem("push") ? subscription : null),
        subscribe: async (options: {
          userVisibleOnly: boolean;
          applicationServerKey: Uint8Array;
        }) => {
          if (!this.active || !options.userVisibleOnly) throw new Error("Registration failed");
          const [scope, key] = [new URL(this.scope).pathname, [...options.applicationServerKey]];
          localStorage.setItem("push", JSON.stringify({ scope, key }));
          return subscription;
        },
      };
    },
  });
}

/** What the two functions below use of a service worker's globals. */
interface WorkerScope extends EventTarget {
  registration: ServiceWorkerRegistration;
  clients: { openWindow(url: string): Promise<unknown> };
  NotificationEvent: new (type: string, init: { notification: Notification }) => Event;
}

/** Runs in the worker. Asking for the notifications while one is being shown can discard it. */
function watchNotifications(): { done: Promise<void> } {
  const { registration } = self as unknown as WorkerScope;
  const done = new Promise<void>((resolve) => {
    registration.showNotification = (...args) => {
      const showing = ServiceWorkerRegistration.prototype.showNotification.apply(
        registration,
        args,
      );
      resolve(showing);
      return showing;
    };
  });
  return { done };
}

/** Runs in the worker. Only a real tap may open a window, so the attempt to is recorded. */
async function tapNotification(): Promise<ShownNotification> {
  const scope = self as unknown as WorkerScope;
  const [notification, ...others] = await scope.registration.getNotifications();
  if (!notification || others.length) throw new Error("Exactly one notification should be shown.");
  let opens = "";
  scope.clients.openWindow = async (url) => (opens = url);
  await new Promise((waitUntil) => {
    const event = new scope.NotificationEvent("notificationclick", { notification });
    scope.dispatchEvent(Object.assign(event, { waitUntil }));
  });
  return { title: notification.title, body: notification.body, opens };
}

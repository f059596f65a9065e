// The service worker shows push messages, and the offline page when a navigation fails. It caches
// nothing else.
const CACHE = "doorward-offline";
const OFFLINE = "/_door/offline";

self.addEventListener("install", (event) => {
  event.waitUntil(caches.open(CACHE).then((cache) => cache.add(OFFLINE)));
  self.skipWaiting();
});

self.addEventListener("activate", (event) => {
  event.waitUntil(self.clients.claim());
});

self.addEventListener("fetch", (event) => {
  const { request } = event;
  if (request.mode === "navigate" && request.method === "GET") {
    const offline = async () => (await caches.match(OFFLINE)) ?? Response.error();
    event.respondWith(fetch(request).catch(offline));
  }
});

// identity/src/push/notification.rs writes the message.
self.addEventListener("push", (event) => {
  const { title, body, url } = event.data.json();
  // With the tag, a message that arrives twice is shown once.
  event.waitUntil(self.registration.showNotification(title, { body, tag: url, data: { url } }));
});

self.addEventListener("notificationclick", (event) => {
  event.notification.close();
  event.waitUntil(show(event.notification.data.url));
});

// A window that shows the page already may be in the middle of the sign-in, so it is kept as it is.
async function show(url) {
  const windows = await self.clients.matchAll({ type: "window" });
  const open = windows.find((client) => client.url === url);
  await (open ? open.focus() : self.clients.openWindow(url));
}

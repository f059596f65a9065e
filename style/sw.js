// The service worker shows the offline page when a navigation fails. It caches nothing else.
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

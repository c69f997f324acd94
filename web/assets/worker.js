// A paired browser's service worker: notices, the share sheet, and a page for when the node is out of reach.
// It stores nothing.

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));

/** The phone shows it on its lock screen, so it names nobody and quotes nothing. */
const NOTICE = "Something new in twohop";
const SHARED_MS = 4 * 60 * 1000;
const OUT_OF_REACH = `<!doctype html><html lang="en"><meta charset="utf-8"><title>twohop</title>
<meta name="viewport" content="width=device-width, initial-scale=1"><meta name="color-scheme" content="light dark">
<body style="font: 1.1rem system-ui; margin: 30vh 2rem; text-align: center">
<h1>twohop</h1><p>Your computer does not answer. It must be on, with twohop running. This page tries again by itself.
<script>setTimeout(() => location.reload(), 5000)</script>`;

/** @type {Map<string, {files: FormDataEntryValue[], text: string}>} until a page takes it */
const shared = new Map();

/** @param {FetchEvent} event */
async function takeShared(event) {
  const [id, form] = [crypto.randomUUID(), await event.request.formData()];
  const words = new Set(["title", "text", "url"].map((name) => form.get(name)).filter(Boolean));
  shared.set(id, { files: form.getAll("files"), text: [...words].join("\n") });
  // A browser would otherwise end an idle worker before a slow page has come.
  event.waitUntil(new Promise((resolve) => setTimeout(() => resolve(shared.delete(id)), SHARED_MS)));
  return Response.redirect(`/app/feed#shared-${id}`, 303);
}

/** @param {Request} request */
async function openPage(request) {
  const response = await fetch(request).catch(() => undefined);
  // A proxy that cannot reach the node answers with an empty page.
  if (response && response.status < 502) return response;
  return new Response(OUT_OF_REACH, { headers: { "content-type": "text/html", "cache-control": "no-store" } });
}

async function showNews() {
  const [open] = await worker.clients.matchAll({ type: "window" });
  await (open ? open.focus() : worker.clients.openWindow("/app/notifications"));
}

worker.addEventListener("install", () => void worker.skipWaiting());
worker.addEventListener("activate", (event) => event.waitUntil(worker.clients.claim()));
worker.addEventListener("fetch", (event) => {
  const { method, mode, url } = event.request;
  const { pathname } = new URL(url);
  if (method === "POST" && pathname === "/share") event.respondWith(takeShared(event));
  // Passing a download through here would end it when the worker ends.
  else if (method === "GET" && mode === "navigate" && !/^\/app\/(file|archive)\//.test(pathname)) {
    event.respondWith(openPage(event.request));
  }
});
worker.addEventListener("message", ({ data, ports }) => {
  ports[0]?.postMessage(shared.get(data));
  shared.delete(data);
});
worker.addEventListener("push", (event) => {
  const options = { tag: "twohop", renotify: true, icon: "/assets/icon-180.png" };
  event.waitUntil(worker.registration.showNotification(NOTICE, options));
});
worker.addEventListener("notificationclick", (event) => {
  event.notification.close();
  event.waitUntil(showNews());
});

// Web Push, against a push service of the test's own. It checks the signature and decrypts as a browser would.

import assert from "node:assert/strict";
import { createDecipheriv, createECDH, createPublicKey, hkdfSync, randomBytes, verify } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { test } from "node:test";
import { Phone, caddy, configure, tap, wayIn } from "./phones.js";
import { Home, go, sees, until } from "./support.js";

const text = (bytes) => Buffer.from(bytes).toString("base64url");
const bytes = (text) => Buffer.from(text, "base64url");

/** RFC 8291. */
function decrypt(body, keys, auth) {
  const [salt, sender, sealed] = [body.subarray(0, 16), body.subarray(21, 86), body.subarray(86)];
  const derive = (...inputs) => Buffer.from(hkdfSync("sha256", ...inputs));
  const about = Buffer.concat([Buffer.from("WebPush: info\0"), keys.getPublicKey(), sender]);
  const secret = derive(keys.computeSecret(sender), auth, about, 32);
  const part = (name, length) => derive(secret, salt, `Content-Encoding: ${name}\0`, length);
  const cipher = createDecipheriv("aes-128-gcm", part("aes128gcm", 16), part("nonce", 12));
  cipher.setAuthTag(sealed.subarray(-16));
  return Buffer.concat([cipher.update(sealed.subarray(0, -16)), cipher.final()]).toString();
}

/** RFC 8292. Returns the key that has signed, and what it claims. */
function signer(authorization) {
  const [, head, claims, signature, key] = /^vapid t=([^.]+)\.([^.]+)\.([^,]+), k=(.+)$/.exec(authorization);
  const jwk = { kty: "EC", crv: "P-256", x: text(bytes(key).subarray(1, 33)), y: text(bytes(key).subarray(33)) };
  const by = { key: createPublicKey({ format: "jwk", key: jwk }), dsaEncoding: "ieee-p1363" };
  assert(verify("sha256", Buffer.from(`${head}.${claims}`), by, bytes(signature)));
  return { key, ...JSON.parse(bytes(claims)) };
}

test("a phone is told that there is news only once it has asked, and is told nothing else", async (t) => {
  const [ann, bo] = await Promise.all([Home.named(t, "Ann"), Home.named(t, "Bo")]);
  const { origin, proxy } = await wayIn(ann);
  const [pushes, statuses] = [[], [503, 201, 410]];
  const server = createServer(async (request, response) => {
    pushes.push({ headers: request.headers, body: Buffer.concat(await request.toArray()) });
    response.writeHead(request.method === "POST" ? statuses.shift() : 404).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => (server.close(), server.closeAllConnections()));
  const service = `https://localhost:${(await caddy(t, server.address().port, "", proxy.storage)).port}`;
  pushes.length = 0;
  configure(ann, `push_service = "${service}"`);
  await bo.start("serve");
  await bo.befriend(ann);
  await ann.start("serve");
  const { page, context } = await Phone.pairedWith(ann, origin);
  await bo.run("dm", "Ann", "Before she asked");
  await until("it is there", async () => (await ann.run("notifications")).some((it) => it.kind === "message"));

  // Chromium subscribes only at its maker's service, so this stands in for that step.
  const [keys, auth] = [createECDH("prime256v1"), randomBytes(16)];
  const subscribeAt = (endpoint) =>
    page.evaluate(
      (subscription) => {
        PushManager.prototype.subscribe = async ({ applicationServerKey }) => {
          window.serverKey = [...applicationServerKey];
          return { toJSON: () => subscription };
        };
      },
      { endpoint, keys: { p256dh: text(keys.generateKeys()), auth: text(auth) } },
    );
  await go(page, "Settings");
  await subscribeAt(`${origin}/elsewhere`);
  await tap(page, "Turn on");
  await sees(page, "not at a public HTTPS address");
  await subscribeAt(`${service}/to/ann`);
  await tap(page, "Turn on");
  await sees(page, "is now told when there is news");
  assert.deepEqual([pushes.length, (await ann.run("browser", "list"))[0].push], [0, true]);

  await bo.run("dm", "Ann", "Closed words");
  await until("it is tried again after a failure", () => pushes.length === 2);
  const { key, aud, sub } = signer(pushes[1].headers.authorization);
  assert.deepEqual([key, aud, sub], [text(await page.evaluate(() => window.serverKey)), "https://localhost", origin]);
  assert.equal(decrypt(pushes[1].body, keys, auth), "news\x02");
  assert(!new RegExp(`${ann.id}|${bo.id}|Closed`).test(JSON.stringify(pushes[1].headers)));

  const tools = await context.newCDPSession(page);
  const registered = new Promise((resolve) => tools.on("ServiceWorker.workerRegistrationUpdated", resolve));
  await tools.send("ServiceWorker.enable");
  const [{ registrationId }] = (await registered).registrations;
  const shown = async () =>
    (await (await navigator.serviceWorker.ready).getNotifications()).map((it) => [it.title, it.body]);
  await until("a notice shows", async () => {
    if ((await page.evaluate(shown)).length > 0) return true;
    await tools.send("ServiceWorker.deliverPushMessage", { origin, registrationId, data: "news" });
  });
  assert.deepEqual(await page.evaluate(shown), [["Something new in twohop", ""]]);

  await bo.run("dm", "Ann", "To a subscription that has gone");
  await until("it is forgotten", async () => !(await ann.run("browser", "list"))[0].push);
  assert.equal(pushes.length, 3);
});

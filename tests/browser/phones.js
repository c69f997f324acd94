// A real Caddy with a certificate of its own, a link to it that can break, and Chromium as a phone. CADDY names the binary.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { Agent, request } from "node:https";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { chromiumOptions } from "../../scripts/chromium.js";
import { guard, scratch, until } from "./support.js";

async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

export async function freePort() {
  const server = createServer();
  const port = await listening(server);
  await once(server.close(), "close");
  return port;
}

/** Passes bytes on to `port`. While it is `deaf` no answer gets back, and while it is `down` nothing passes. */
async function breakableLink(t, port) {
  const sockets = new Set();
  const link = {
    state: "up",
    sent: 0,
    received: 0,
    breakAfter: Infinity,
    set(state) {
      if (state === "down" || link.state === "deaf") for (const it of sockets) it.destroy();
      link.state = state;
    },
  };
  const server = createServer((phone) => {
    if (link.state === "down") return phone.destroy();
    const proxy = connect(port, "127.0.0.1");
    for (const it of [phone, proxy]) {
      sockets.add(it.on("error", () => {}).on("close", () => (sockets.delete(it), phone.end(), proxy.end())));
    }
    phone.on("data", (bytes) => {
      link.sent += bytes.length;
      if (link.sent < link.breakAfter) return proxy.write(bytes);
      link.breakAfter = Infinity;
      link.set("down");
    });
    proxy.on("data", (bytes) => link.state === "up" && ((link.received += bytes.length), phone.write(bytes)));
  });
  t.after(() => (link.set("down"), server.close()));
  return Object.assign(link, { port: await listening(server) });
}

/** Serves https://localhost for `upstream`, as the guide says. `more` goes into its `reverse_proxy`. */
export async function caddy(t, upstream, more = "", storage = undefined) {
  const [dir, port] = [mkdtempSync(join(scratch, "caddy-")), await freePort()];
  storage ??= join(dir, "storage");
  const options = `admin off\nskip_install_trust\nauto_https disable_redirects\nstorage file_system ${storage}\nservers {\nprotocols h1 h2\n}`;
  const site = `bind 127.0.0.1\ntls internal\nreverse_proxy 127.0.0.1:${upstream} {\n${more}\n}`;
  writeFileSync(join(dir, "Caddyfile"), `{\n${options}\n}\nlocalhost:${port} {\n${site}\n}\n`);
  const env = { PATH: process.env.PATH, HOME: dir };
  const child = spawn(process.env.CADDY ?? "caddy", ["run", "--config", "Caddyfile"], {
    cwd: dir,
    env,
    stdio: "ignore",
  });
  const ended = once(child, "exit");
  const stop = () => (child.kill("SIGKILL"), ended);
  t.after(stop);
  const authority = join(storage, "pki/authorities/local/root.crt");
  let agent;
  /** One request, as any program might make it. */
  const ask = (path, headers = {}, body = undefined) =>
    new Promise((resolve, reject) => {
      agent ??= new Agent({ ca: readFileSync(authority), keepAlive: true, maxFreeSockets: 1000 });
      const method = body === undefined ? "GET" : "POST";
      const asking = request({ host: "127.0.0.1", servername: "localhost", port, path, method, headers, agent });
      asking.on("error", reject).on("response", async (it) => {
        const text = Buffer.concat(await it.toArray().catch(() => [])).toString();
        resolve({ status: it.statusCode, headers: it.headers, text });
      });
      asking.end(body);
    });
  t.after(() => agent?.destroy());
  await until("Caddy has its certificate", () => ask("/").catch(() => void (agent = undefined)));
  return { port, authority, storage, ask, stop };
}

/** Sets `home` up for phones in its config.toml. */
export async function wayIn(home, more = "") {
  const port = await freePort();
  const proxy = await caddy(home.t, port, more);
  const link = await breakableLink(home.t, proxy.port);
  const [host, origin] = [`localhost:${link.port}`, `https://localhost:${link.port}`];
  configure(home, `origin = "${origin}"\norigin_port = ${port}`);
  home.env.SSL_CERT_FILE = proxy.authority;
  const ask = (path, headers, body) => proxy.ask(path, { host, ...headers }, body);
  return { port, proxy, link, origin, ask };
}

export function configure(home, lines) {
  appendFileSync(join(home.root, "home/config.toml"), `${lines}\n`, { mode: 0o600 });
}

/** A browser with a profile on disk, which `start` opens again. */
export class Phone {
  constructor(t, origin) {
    Object.assign(this, { t, origin, profile: mkdtempSync(join(scratch, "phone-")) });
  }

  async start() {
    const args = chromiumOptions.args.map((it) => it.replace("MAP *.test", "MAP localhost"));
    this.context = await chromium.launchPersistentContext(this.profile, {
      ...chromiumOptions,
      args: [...args, "--ignore-certificate-errors"],
      viewport: { width: 390, height: 844 },
      isMobile: true,
      hasTouch: true,
      permissions: ["notifications"],
      userAgent: "Mozilla/5.0 (Linux; Android 14) Chrome/140.0.0.0 Mobile Safari/537.36",
    });
    this.page = this.context.pages()[0];
    guard(this.t, this.page, this.origin);
    // The console also reports each request that a broken link or a refusal ends.
    const { faults } = this.page;
    faults.push = (...all) =>
      [].push.apply(
        faults,
        all.filter((it) => !it.startsWith("Failed to load resource")),
      );
    return this.page;
  }

  static async pairedWith(home, origin, ...flags) {
    const phone = new Phone(home.t, origin);
    const page = await phone.start();
    await page.goto((await home.run(...flags, "browser", "pair")).url);
    await tap(page, "Pair");
    await page.getByRole("heading", { name: "Feed" }).waitFor();
    await page.evaluate(() => navigator.serviceWorker.ready.then(Boolean));
    return phone;
  }
}

export const tap = (within, name) => within.getByRole("button", { name, exact: true }).tap();

// Real nodes in temporary homes, and real Chromium, or Firefox with BROWSER=firefox. TWOHOP_BIN names the binary.

import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { after, before } from "node:test";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import axe from "axe-core";
import { chromium } from "playwright-core";
import { chromiumOptions } from "../../scripts/chromium.js";
import { launchFirefox } from "./firefox.js";

const BIN = resolve(process.env.TWOHOP_BIN ?? "target/debug/twohop");
const PATIENCE_MS = Number(process.env.PATIENCE_MS ?? 60_000);
export const scratch = mkdtempSync(join(tmpdir(), "twohop-browser-"));

let browser;
export const isFirefox = process.env.BROWSER === "firefox";
before(async () => (browser = await (isFirefox ? launchFirefox() : chromium.launch(chromiumOptions))));
after(() => browser.close());
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

export async function until(what, holds) {
  for (const end = Date.now() + PATIENCE_MS; !(await holds()); await setTimeout(50)) {
    assert(Date.now() < end, `never came about: ${what}`);
  }
}

export function file(name, contents) {
  const path = join(mkdtempSync(join(scratch, "file-")), name);
  writeFileSync(path, contents);
  return path;
}

/** The path of a small file that ffmpeg has made from one of its test sources. */
export const sample = (name) => resolve("tests/browser/samples", name);

/** A PNG. */
export async function photo(width = 900, height = 600) {
  const page = await browser.newPage({ viewport: { width, height } });
  await page.setContent(`<body style="background: linear-gradient(orange, purple); height: ${height}px">`);
  const bytes = await page.screenshot();
  await page.close();
  return bytes;
}

/** Fails the test if the page logs an error, or asks any other origin for anything. */
export function guard(t, page, url) {
  page.setDefaultTimeout(PATIENCE_MS);
  page.faults = [];
  page.on("console", (line) => line.type() === "error" && page.faults.push(line.text()));
  // The console names only the status.
  page.on("response", async (it) => {
    if (it.status() === 404) t.diagnostic(`${it.url()}: ${await it.text().catch(String)}`);
  });
  page.on("pageerror", (error) => page.faults.push(String(error)));
  page.on("request", (it) => new URL(it.url()).origin !== new URL(url).origin && page.faults.push(it.url()));
  page.on("dialog", (asked) => (asked.type() === "beforeunload" ? asked.accept() : page.faults.push(asked.message())));
  t.pages.push(page);
}

function prepare(t) {
  if (t.pages) return;
  Object.assign(t, { pages: [], running: [] });
  t.after(async () => {
    const faults = t.pages.flatMap((page) => page.faults);
    await Promise.all([...new Set(t.pages.map((page) => page.context()))].map((it) => it.close()));
    for (const it of t.running) it.signal("SIGCONT");
    await Promise.all(t.running.map((it) => it.stop()));
    assert.deepEqual(faults, []);
  });
}

export async function newBrowser(t, options = {}) {
  const context = await browser.newContext({
    permissions: isFirefox ? [] : ["clipboard-read", "clipboard-write"],
    ...options,
  });
  t.after(() => context.close());
  return context.newPage();
}

export class Home {
  constructor(t) {
    prepare(t);
    this.t = t;
    this.root = mkdtempSync(join(scratch, "user-"));
    this.temporary = join(this.root, "run");
    mkdirSync(this.temporary);
    this.env = { ...process.env, TWOHOP_NET: "loopback", HOME: this.root, XDG_RUNTIME_DIR: this.temporary };
    this.flags = ["--json", "--home", join(this.root, "home")];
  }

  static async named(t, name) {
    const home = new Home(t);
    await home.run("init", name);
    home.id = (await home.run("whoami")).id;
    return home;
  }

  run(...args) {
    return this.pipe("", ...args);
  }

  async pipe(input, ...args) {
    const running = promisify(execFile)(BIN, [...this.flags, ...args], { env: this.env });
    if (input) running.child.stdin.end(input);
    return JSON.parse((await running).stdout);
  }

  async start(...args) {
    const child = spawn(BIN, [...this.flags, ...args], { env: this.env, stdio: ["ignore", "pipe", "inherit"] });
    const ended = once(child, "exit");
    const running = { signal: (signal) => child.kill(signal), stop: (signal) => (child.kill(signal), ended) };
    this.t.running.push(running);
    const died = ended.then(([code]) => assert.fail(`ended with ${code}`));
    const [reader, lines] = [createInterface(child.stdout).on("line", (it) => lines.push(it)), []];
    const [line] = await Promise.race([once(reader, "line"), died]);
    return { ...running, lines, ...JSON.parse(line) };
  }

  /** Starts the web client, and opens its link in a browser of its own. */
  async open(options, command = ["web"]) {
    this.web = await this.start(...command, "--no-open");
    this.page = await newBrowser(this.t, options);
    guard(this.t, this.page, this.web.url);
    await this.page.goto(this.web.url);
    return this.page;
  }

  /** Another tab in the browser that is open, at the same page. */
  async tab() {
    const page = await this.page.context().newPage();
    guard(this.t, page, this.web.url);
    await page.goto(this.page.url());
    return page;
  }

  /** The texts of its own posts, newest first. */
  async posts() {
    return (await this.run("feed", "--author", this.id)).map((it) => it.text);
  }

  /** This one must be online. */
  async befriend(other) {
    await other.run("accept", (await this.run("invite")).invite);
  }
}

/** Ann in the browser, and her friend Bo on the command line. */
export async function annAndBo(t, options) {
  const [ann, bo] = await Promise.all([Home.named(t, "Ann"), Home.named(t, "Bo")]);
  await bo.start("serve");
  await bo.befriend(ann);
  return { ann, bo, page: await ann.open(options) };
}

/** Another web server on this machine, which notes what it is asked. */
export async function otherServer(t, respond, port = 0) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    requests.push({ url: request.url, headers: request.headers, body });
    response.writeHead(200, { "content-type": "text/html" }).end(respond(request));
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  t.after(() => (server.close(), server.closeAllConnections()));
  return { requests, port: server.address().port };
}

/** Adds what the page shows to the failure of a wait for `locator`. */
async function explained(locator, waiting) {
  try {
    await waiting;
  } catch (error) {
    const page = locator.page();
    const shown = await page.evaluate(() => document.getElementById("page")?.textContent).catch(String);
    error.message += `\n${page.url()} shows: ${shown?.slice(0, 1500)}\nIts faults: ${page.faults?.join("; ")}`;
    throw error;
  }
}

export function press(within, name) {
  const button = within.getByRole("button", { name, exact: typeof name === "string" });
  return explained(button, button.click());
}

export function sees(within, text) {
  const words = within.getByText(text).filter({ visible: true }).first();
  return explained(words, words.waitFor());
}

export const choose = (page, name) => press(page.getByRole("dialog"), name);
export const card = (page, text) => page.locator("article").filter({ hasText: text });

export async function go(page, name) {
  await page.getByRole("navigation").getByRole("link", { name }).click();
  await page.getByRole("heading", { name, level: 1 }).waitFor();
}

export async function answer(page, title, text) {
  await page.getByRole("dialog", { name: title }).locator("[name=text]").fill(text);
  await choose(page, "Continue");
}

/** Checks the screen with axe-core, and that it fits its width. SHOTS names a directory for its picture. */
export async function inspect(page, name) {
  for (const [width, height] of [
    [360, 740],
    [1280, 860],
  ]) {
    await page.setViewportSize({ width, height });
    for (const colorScheme of ["dark", "light"]) {
      const where = `${name}-${width}-${colorScheme}`;
      await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
      if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
      const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"] }));
      const serious = violations.filter((it) => ["serious", "critical"].includes(it.impact));
      const spill = await page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
      page.faults.push(...serious.map((it) => `${where}: ${it.id}: ${it.nodes[0].html} ${it.nodes[0].failureSummary}`));
      if (spill > 0) page.faults.push(`${where}: ${spill} pixels too wide`);
      if (process.env.SHOTS) await page.screenshot({ path: join(process.env.SHOTS, `${where}.png`), caret: "initial" });
    }
  }
}

export const range = (count) => Array.from({ length: count }, (_, it) => it + 1);
/** Waits until the `img` that `locator` finds has loaded this many pixels across. */
export const loads = (locator, width) =>
  until(`a picture ${width} wide`, () =>
    locator.evaluate((it, width) => it.complete && it.naturalWidth === width, width),
  );
export const topOf = async (locator) => Math.round((await locator.boundingBox()).y);
export const batch = (label, count) =>
  file("posts.jsonl", Array.from({ length: count }, (_, it) => JSON.stringify({ text: `${label} ${it}.` })).join("\n"));

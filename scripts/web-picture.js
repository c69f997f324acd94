#!/usr/bin/env node
// Takes the README's picture of the feed from the running demo. Usage: scripts/web-picture.js TWOHOP OUT.png

import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { chromium } from "playwright-core";
import { chromiumOptions } from "./chromium.js";

const [twohop, path] = process.argv.slice(2);
if (!twohop || !path) throw new Error("usage: scripts/web-picture.js TWOHOP OUT.png");

const browser = await chromium.launch(chromiumOptions);
const demo = spawn(twohop, ["--json", "demo", "--web", "--no-open"], { stdio: ["ignore", "pipe", "inherit"] });
try {
  const [line] = await once(createInterface(demo.stdout), "line");
  const page = await browser.newPage({ viewport: { width: 1240, height: 900 } });
  await page.goto(JSON.parse(line).url);
  await page
    .locator(".picture img")
    .first()
    .evaluate((/** @type {HTMLImageElement} */ image) => image.decode());
  await page.screenshot({ path });
} finally {
  demo.kill();
  await browser.close();
}

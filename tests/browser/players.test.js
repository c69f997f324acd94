// Videos on a page share the browser's six connections with everything else.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Home, file, press, sees } from "./support.js";

/** Silence as a WAV, which a video player takes too. It is longer than a browser reads ahead. */
function recording() {
  const bytes = Buffer.alloc(16 << 20);
  bytes.write("RIFF....WAVEfmt ....................data");
  bytes.writeUInt32LE(bytes.length - 8, 4);
  // 16 bytes of format: plain samples, one channel, 48 kHz, two bytes each.
  [16, 0x1_0001, 48_000, 96_000, 0x10_0002].forEach((it, at) => bytes.writeUInt32LE(it, 16 + 4 * at));
  bytes.writeUInt32LE(bytes.length - 44, 40);
  return bytes;
}

test("seven paused videos hold no connection, so a post waits for none of them", async (t) => {
  const ann = await Home.named(t, "Ann");
  const film = file("film.webm", recording());
  await ann.run("post", "Films", "--keep-metadata", ...Array(7).fill(["--attach", film]).flat());
  const page = await ann.open();
  const brokenOff = [];
  page.on("requestfailed", (it) => it.url().includes("/file/") && brokenOff.push(it.headers().range));

  assert.equal(await page.locator("video").count(), 7);
  for (const video of await page.locator("video").all()) {
    await video.evaluate((it) => ((it.muted = true), it.play().then(() => it.pause())));
  }
  await page.getByLabel("What is new?").fill("In the interval");
  await press(page, "Post");
  await sees(page, "Posted.");
  // The browser takes a connection back from a player only after a long idle time, so the post has not waited for that.
  assert.deepEqual(brokenOff, []);
});

// Attaching many files, large ones, and ones that only the browser can draw.

import assert from "node:assert/strict";
import { mkdirSync, truncateSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";

import { Home, choose, file, inspect, isFirefox, loads, photo, press, range, sample, sees, until } from "./support.js";

const attach = (page, files) => page.locator(".composer [type=file]").setInputFiles(files);

test("200 files go a few at a time and in order, with long descriptions, and the next is refused at once", async (t) => {
  const ann = await Home.named(t, "Ann");
  const page = await ann.open({ viewport: { width: 360, height: 740 } });
  await page.evaluate(() => {
    const { send } = XMLHttpRequest.prototype;
    let open = 0;
    XMLHttpRequest.prototype.send = function (body) {
      window.most = Math.max(window.most ?? 0, ++open);
      this.addEventListener("load", () => open--);
      send.call(this, body);
    };
    window.said = [];
    const toast = document.getElementById("toast");
    new MutationObserver(() => window.said.push(toast.textContent)).observe(toast, { childList: true });
  });
  const [names, picture] = [range(202).map((it) => `${it}.png`), await photo(500, 400)];
  await attach(
    page,
    names.map((it) => file(it, picture)),
  );
  await sees(page, "201.png and the 1 after it are left out");
  await sees(page, "200 files attached.");
  assert.equal(await page.evaluate(() => window.most), 3);
  const { y, height } = await page.getByRole("button", { name: "Post", exact: true }).boundingBox();
  assert(y + height < (await page.locator(".tabs").boundingBox()).y);

  const long = "語".repeat(1500);
  await page.locator("[name=alt]").evaluateAll((all, long) => all.forEach((it) => (it.value = long)), long);
  await page.getByLabel("What is new?").fill("All of them");
  await press(page, "Post");
  await sees(page, "Posted.");
  const [{ id }] = await ann.run("feed", "--limit", "1");
  const { attachments } = await ann.run("show", id);
  assert.deepEqual(
    attachments.map((it) => it.name),
    names.slice(0, 200),
  );
  assert(attachments.every((it) => it.alt === long));
  assert((await page.evaluate(() => window.said)).some((it) => /^Preparing files: \d+ of 200/.test(it)));
});

test("a description is counted as a reader counts, and a file that is too large is named", async (t) => {
  const ann = await Home.named(t, "Ann");
  const page = await ann.open();
  const huge = file("huge.bin", "");
  truncateSync(huge, 4 * 2 ** 30 + 1);
  await attach(page, [huge, file("view.png", await photo())]);
  await sees(page, /huge.bin.*over the limit of 4.0 GiB/);
  const description = page.getByLabel("Describe view.png");
  await description.fill("👍🏽".repeat(1501));
  await sees(page, /view.png: a description has 1501 characters/);
  assert.equal(await description.inputValue(), "👍🏽".repeat(1501));
  await inspect(page, "long-description");
  await description.fill("👍🏽".repeat(1500));
  await page.getByText("1501 characters").waitFor({ state: "detached" });
  await press(page, "Post");
  await sees(page, "Posted.");
});

test("a dropped folder gives its files in counting order", { skip: isFirefox && "needs a real drop" }, async (t) => {
  const page = await (await Home.named(t, "Ann")).open();
  const folder = dirname(file("IMG_10.txt", "ten"));
  for (const name of ["IMG_9.txt", ".DS_Store", "IMG_9.xmp"]) writeFileSync(join(folder, name), name);
  mkdirSync(join(folder, "edits"));
  const mouse = await page.context().newCDPSession(page);
  const data = { items: [], files: [folder], dragOperationsMask: 1 };
  for (const type of ["dragEnter", "dragOver", "drop"]) {
    await mouse.send("Input.dispatchDragEvent", { type, x: 500, y: 120, data });
  }
  await sees(page, "are left out");
  await sees(page, "2 files attached.");
  assert.deepEqual(await page.locator(".attached bdi").allTextContents(), ["IMG_9.txt", "IMG_10.txt"]);
});

test("the browser draws what the node cannot, and what neither can draw says so", async (t) => {
  const ann = await Home.named(t, "Ann");
  // No ffmpeg.
  ann.env.PATH = ann.temporary;
  const page = await ann.open();
  await attach(page, [sample("teal.webm"), sample("teal.avif"), file("cut.png", (await photo()).subarray(0, 60))]);
  await sees(page, "3 files attached.");
  assert.deepEqual(
    (await page.getByText("cannot be shown").allTextContents()).map((it) => it.split(" ")[0]),
    ["cut.png"],
  );
  await press(page, "Take cut.png off");
  await sees(page, "2 files attached.");
  await page.reload();
  await loads(page.locator(".attached img").first(), 160);
  await press(page, "Post");
  await until("it is sent", async () => {
    if (await page.locator("dialog .primary:not([aria-busy])").isVisible()) await choose(page, /^Send/);
    return (await ann.posts()).length > 0;
  });
  const [{ attachments }] = await ann.run("feed");
  assert.deepEqual(
    attachments.map((it) => it.display?.height),
    [90, 120],
  );
  assert.match(await page.locator("video").getAttribute("poster"), /display$/);
  await inspect(page, "poster");
});

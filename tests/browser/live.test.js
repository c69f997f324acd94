// A page that is open while things change: the reader's place, the draft, and a node that stops.

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Home, annAndBo, batch, card, topOf, go, inspect, otherServer, photo, press, sees, until } from "./support.js";

test("what arrives never moves what is being read, and Back and reload return to it", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  await bo.run("post", "--batch", batch("Old", 50));
  await until("all have come", async () => (await ann.run("status")).posts === 50);
  await page.reload();
  assert.equal(await page.locator("article").count(), 20);
  const [first, reading] = [page.locator("article:visible").first(), card(page, "Old 15.")];
  const [top, text] = [await topOf(first), await first.locator(".words").innerText()];
  const { id } = await bo.run("post", "The first to arrive");
  await sees(page, "Show 1 new");
  assert.deepEqual([await topOf(first), await first.locator(".words").innerText()], [top, text]);
  await press(page, "Show 1 new");
  await sees(page, "The first to arrive");

  const end = page.getByText("That is all.");
  await until("all older ones load", async () => (await page.keyboard.press("End"), await end.isVisible()));
  await page.evaluate(() => new Promise((done) => (addEventListener("scrollend", done), scrollBy(0, -1500))));
  await reading.evaluate((it) => it.scrollIntoView({ block: "center" }));
  const place = await topOf(reading);
  await bo.run("edit", id, "Now\nmuch\nlonger");
  await bo.run("post", "--batch", batch("New", 25));
  await sees(page, "Show 25 new");
  assert.equal(await topOf(reading), place);

  await reading.getByRole("link", { name: "Comment" }).click();
  await page.getByRole("heading", { name: "Post" }).waitFor();
  await page.reload();
  await sees(page, "Old 15.");
  await page.goBack();
  await page.getByRole("heading", { name: "Feed" }).waitFor();
  assert.equal(await topOf(reading), place);
  await page.reload();
  await until(
    "the place after a reload",
    async () => (await reading.count()) === 1 && (await topOf(reading)) === place,
  );

  await bo.run("post", "--batch", batch("Flood", 320));
  await sees(page, "Show the newest");
  assert.equal(await topOf(reading), place);
});

test("a draft keeps its words, files and audience, and follows a narrower default", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  const bytes = [...(await photo())];
  const bring = (type, name) =>
    page.getByLabel("What is new?").evaluate(
      (area, [type, name, bytes]) => {
        const data = new DataTransfer();
        data.items.add(new File([new Uint8Array(bytes)], name));
        const init = { bubbles: true, cancelable: true, clipboardData: data, dataTransfer: data };
        area.dispatchEvent(type === "paste" ? new ClipboardEvent(type, init) : new DragEvent(type, init));
        return document.querySelector("progress")?.ariaLabel;
      },
      [type, name, bytes],
    );
  assert.equal(await bring("paste", "pasted.png"), "Uploading pasted.png");
  await page.getByLabel("Describe pasted.png").fill("Dusk");
  await bring("drop", "dropped.png");
  await page.getByLabel("Describe dropped.png").waitFor();
  await page.getByLabel("What is new?").fill("\nFor @Bo");
  await sees(page, "Mentions Bo.");
  await bo.run("post", "Meanwhile");
  await sees(page, "Meanwhile");
  assert.equal(await page.getByLabel("What is new?").inputValue(), "\nFor @Bo");

  await go(page, "People");
  await ann.run("audience", "--to", "friends");
  await go(page, "Feed");
  await page.reload();
  assert.equal(await page.getByLabel("What is new?").inputValue(), "\nFor @Bo");
  assert(await page.getByRole("radio", { name: "Friends", exact: true }).isChecked());
  await page.getByRole("button", { name: "Post" }).dblclick();
  await card(page, "For @Bo").waitFor();
  const mine = await ann.run("feed", "--author", ann.id);
  assert.deepEqual(
    mine.map((it) => [it.audience, ...it.attachments.map((file) => `${file.name} ${file.alt}`)]),
    [["friends", "pasted.png Dusk", "dropped.png null"]],
  );
  assert.deepEqual(readdirSync(join(ann.root, "home", `${ann.id}.drafts`)), []);
  await page.reload();
  assert.equal(await page.getByLabel("What is new?").inputValue(), "");
});

test("the circle left out in the composer is left out of the post", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  const cy = await Home.named(t, "Cy");
  await bo.befriend(cy);
  await page.locator("#aside .dot.reads", { hasText: "Cy" }).waitFor();
  await page.getByText("circles to leave out").click();
  await page.getByRole("checkbox", { name: "Bo" }).check();
  await page.locator("#aside .dot.does-not-read", { hasText: "Cy" }).waitFor();
  await page.getByLabel("What is new?").fill("Not for Cy");
  await press(page, "Post");
  await sees(page, "Posted.");
  await page.locator("#aside .dot.reads", { hasText: "Cy" }).waitFor();
  await page.getByLabel("What is new?").fill("For Cy too");
  await press(page, "Post");
  await until("Bo has both", async () => (await bo.run("feed", "--author", ann.id)).length === 2);
  await cy.run("sync");
  assert.deepEqual([(await cy.run("feed")).map((it) => it.text), (await cy.run("status")).locked], [["For Cy too"], 1]);
});

test("words for a post that is deleted meanwhile stay on the page", async (t) => {
  const { bo, page } = await annAndBo(t);
  const { id } = await bo.run("post", "Soon gone");
  await card(page, "Soon gone").getByRole("link", { name: "Comment" }).click();
  await page.getByLabel("Write a comment").fill("A long answer");
  await bo.run("delete", id);
  await page.getByRole("heading", { name: "Not here" }).waitFor();
  await press(page, "Send");
  await sees(page, "still here to copy");
  assert.equal(await page.getByLabel("Write a comment").inputValue(), "A long answer");
});

test("when the node stops, the page says so, keeps the text, and tells the port's next owner nothing", async (t) => {
  const ann = await Home.named(t, "Ann");
  await ann.start("serve");
  const page = await ann.open();
  const saved = page.waitForResponse(/do\/draft/);
  await page.getByLabel("What is new?").fill("Closed words");
  await saved;
  assert.deepEqual(page.faults, []);
  await ann.web.stop("SIGKILL");
  await sees(page, "twohop has stopped");

  const next = await otherServer(t, () => '{"version": 9, "proof": "guess"}', Number(new URL(ann.web.url).port));
  await until("the page asks", () => next.requests.length > 0);
  await page.getByLabel("What is new?").pressSequentially(" and more");
  await press(page, "Post");
  await sees(page, "does not answer");
  await page.getByRole("link", { name: "People" }).click();
  const asked = next.requests.length;
  await until("it asks again", () => next.requests.length > asked);
  assert.equal(await page.getByLabel("What is new?").inputValue(), "Closed words and more");
  assert.deepEqual(
    next.requests.filter((it) => !it.url.endsWith("/changes") || it.body),
    [],
  );
  page.faults = page.faults.filter((it) => !it.includes("net::ERR_"));
  await inspect(page, "stopped");

  assert.equal(await (await ann.open()).getByLabel("What is new?").inputValue(), "Closed words");
});

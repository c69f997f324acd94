// Sharing a public post, and bookmarks.

import assert from "node:assert/strict";
import { test } from "node:test";
import { Home, annAndBo, card, choose, go, inspect, press, sees, until } from "./support.js";

test("a public post is shared, named as such at a stranger to its author, and taken back", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  const cy = await Home.named(t, "Cy");
  await cy.run("contact", "add", (await ann.run("card")).card);
  await ann.run("contact", "add", (await cy.run("card")).card);
  const far = await cy.open();
  await bo.run("post", "Only for us");
  await bo.run("post", "--to", "public", "--comments", "anyone", "A lost cat");

  await card(page, "A lost cat").waitFor({ state: "attached" });
  await page.reload();
  await press(card(page, "Only for us"), "More");
  assert.doesNotMatch(await page.getByRole("dialog").innerText(), /Share/);
  await page.keyboard.press("Escape");
  await press(card(page, "A lost cat"), "More");
  await choose(page, /^Share/);
  await sees(page, "They can read its comments, and answer.");
  await choose(page, "Share");
  await sees(card(page, "A lost cat"), "shared by you");
  await sees(card(far, "A lost cat"), "shared by Ann");
  await inspect(far, "shared");

  await press(card(page, "A lost cat"), "More");
  await choose(page, "Take my share back");
  await until("it has left Cy's feed", async () => (await card(far, "A lost cat").count()) === 0);
});

test("a bookmark is made in a post's menu, and found from the feed", async (t) => {
  const { bo, page } = await annAndBo(t);
  await bo.run("post", "A recipe");
  await press(card(page, "A recipe"), "More");
  await choose(page, "Bookmark");
  await bo.run("post", "Small talk");
  await page.getByRole("link", { name: "Bookmarks" }).click();
  await page.getByRole("heading", { name: "Bookmarks" }).waitFor();
  assert.equal(await page.locator("article").count(), 1);
  await inspect(page, "bookmarks");
  await press(card(page, "A recipe"), "More");
  await choose(page, "Remove the bookmark");
  await sees(page, "No bookmarks yet.");
  await go(page, "Feed");
  await sees(page, "A recipe");
});

test("an older post that arrives later shows at once on a short page", async (t) => {
  const { ann, page } = await annAndBo(t);
  await ann.run("post", "Today");
  await sees(page, "Today");
  const [{ id }] = await ann.run("feed");
  await ann.pipe(JSON.stringify({ text: "Long ago", created_at_ms: 1_500_000_000_000 }), "post", "--batch", "-");
  const html = await page.evaluate(async (id) => (await fetch(`feed?until=${id}`)).text(), id);
  assert.match(html, /Long ago/);
});

// Every list follows the state, keeps the reader's place, and reaches its end.

import assert from "node:assert/strict";
import { test } from "node:test";

import { annAndBo, batch, card, file, go, photo, press, sees, topOf, until } from "./support.js";

const range = (count) => Array.from({ length: count }, (_, it) => it);

/** Follows the link to the next page for as long as there is one, and returns the texts of all `items`. */
async function toTheEnd(page, link, items) {
  const [next, texts] = [page.getByRole("link", { name: link }), []];
  for (;;) {
    texts.push(...(await page.locator(items).allInnerTexts()));
    if ((await next.count()) === 0) return texts;
    const address = page.url();
    await next.click();
    await until("the next page", () => page.url() !== address);
  }
}

test("a search reaches its end, and what is deleted leaves its results and the large picture", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  await bo.run("post", "--batch", batch("Plum", 260));
  const { id } = await bo.run("post", "Plum tree", "--attach", file("tree.png", await photo()), "--alt", "A tree");
  await until("all have come", async () => (await ann.run("status")).posts === 261);
  await go(page, "Search");
  await page.getByLabel("Words to find").fill("plum");
  await page.keyboard.press("Enter");
  await press(page, "A tree");
  await page.getByRole("button", { name: /^Save/ }).waitFor();
  await until("it is fetched", async () => (await page.getByText("Fetching…").count()) === 0);
  await bo.run("delete", id);
  await sees(page, "That picture has been deleted");
  await card(page, "Plum tree").waitFor({ state: "detached" });
  assert.equal(new Set(await toTheEnd(page, "Older matches", "#hits .words")).size, 260);
});

test("a post that expires leaves the open results and the large picture", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  const picture = file("tree.png", await photo());
  await bo.run("post", "Plum jam");
  await go(page, "Search");
  await page.getByLabel("Words to find").fill("plum");
  await bo.run("post", "Plum tree", "--expires", "10s", "--attach", picture, "--alt", "A tree");
  await until("both have come", async () => (await ann.run("status")).posts === 2);
  await page.keyboard.press("Enter");
  await sees(page, "2 matches");
  await press(page, "A tree");
  await until("the whole picture", () => page.evaluate(() => document.querySelector(".large")?.naturalWidth === 900));
  await sees(page, "or has expired");
  await page.locator(".large").waitFor({ state: "detached" });
  await sees(page, "1 match");
  assert.deepEqual(await page.locator("#hits .words").allInnerTexts(), ["Plum jam"]);
});

test("the way back to the feed keeps the place, also past a post that is deleted", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  await bo.run("post", "--batch", batch("Old", 50));
  await until("all have come", async () => (await ann.run("status")).posts === 50);
  await page.reload();
  const older = new URL(await page.locator("#older").evaluate((it) => it.href));
  const [reading, next] = [card(page, "Old 38."), card(page, "Old 37.")];
  await reading.evaluate((it) => it.scrollIntoView({ block: "start" }));
  const [place, id] = [await topOf(next), await reading.getAttribute("data-id")];
  await reading.getByRole("link", { name: "Comment" }).dispatchEvent("click");
  await page.getByRole("heading", { name: "Post" }).waitFor();
  for (const gone of [id, older.searchParams.get("before")]) await bo.run("delete", gone);
  await until("both are gone", async () => (await ann.run("status")).posts === 48);
  await page.getByRole("link", { name: "Back to the feed" }).click();
  await page.getByRole("heading", { name: "Feed" }).waitFor();
  assert.equal(await topOf(next), place);
  await page.goto(older.href);
  await sees(page, "Old 29.");
});

test("a thread and the notifications have pages, and only what was on screen is read", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  const { id } = await ann.run("post", "Count with me");
  await go(page, "People");
  await until("Bo has it", async () => (await bo.run("feed")).length === 1);
  const { id: parent } = await bo.run("comment", id, "Soon gone");
  await bo.run("comment", parent, "An orphan");
  await bo.run("delete", parent);
  for (const number of range(110)) await bo.run("comment", id, `Number ${number}.`);
  for (const emoji of "🍎🍐🍊🍋🍌🍉🍇🍓🍒") await bo.run("react", id, emoji);
  for (const text of ["One", "Two"]) await bo.run("dm", "Ann", text);
  await until("all have come", async () => (await ann.run("notifications")).length === 123);
  const unread = async () => (await ann.run("notifications")).filter((it) => it.unread).map((it) => it.text);

  await page.goto(new URL(`post/${id}`, await page.evaluate(() => document.baseURI)).href);
  await sees(page, "A comment that was deleted");
  assert.equal(await page.locator(".whole .reaction").count(), 9);
  await card(page, "An orphan").scrollIntoViewIfNeeded();
  await until("the first is read", async () => !(await unread()).includes("An orphan"));
  assert((await unread()).includes("Number 50."));
  assert.equal((await toTheEnd(page, "Later comments", ".comment .words")).length, 111);

  await go(page, "Notifications");
  assert.equal(await page.getByText("wrote to you").count(), 1);
  await page.getByRole("link", { name: /Number 105/ }).click();
  await until(
    "that very comment",
    async () =>
      (await card(page, "Number 105.").count()) === 1 && Math.abs((await topOf(card(page, "Number 105."))) - 360) < 200,
  );
  await go(page, "Notifications");
  assert.equal((await toTheEnd(page, "Older notifications", "#notices li")).length, 122);
});

test("the notifications go on past 500, to their end", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  await bo.run("post", "--batch", batch("For @Ann", 520));
  await until("all have come", async () => (await ann.run("status")).posts === 520);
  await go(page, "Notifications");
  const texts = await toTheEnd(page, "Older notifications", "#notices .words");
  assert.deepEqual(
    texts.sort(),
    range(520)
      .map((it) => `For @Ann ${it}.`)
      .sort(),
  );
});

test("a chat opens at what is unread, grows upwards in place, and follows pictures at its end", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  const picture = file("view.png", await photo());
  for (const number of range(130)) await bo.run("dm", "Ann", `Line ${number}.`);
  await until("all have come", async () => (await ann.run("messages")).length === 130);
  await ann.run("read");
  for (const number of range(6)) await bo.run("dm", "Ann", `Photo ${number}.`, "--attach", picture);
  await until("the photos", async () => (await ann.run("messages")).length === 136);
  const [bubble, unread] = [
    (text) => page.locator(".bubble", { hasText: text }),
    async () => (await ann.run("messages")).filter((it) => it.unread),
  ];
  await go(page, "Messages");
  await page.getByRole("main").getByRole("link", { name: "Bo" }).click();
  await until("the first is read", async () => (await unread()).length < 6);
  assert(Math.abs((await topOf(bubble("Photo 0."))) - 260) < 150);
  assert((await unread()).some((it) => it.text === "Photo 3."));

  await page.getByRole("link", { name: "Earlier messages" }).scrollIntoViewIfNeeded();
  const place = await topOf(bubble("Line 38."));
  await page.getByRole("link", { name: "Earlier messages" }).click();
  await bubble("Line 0.").waitFor();
  assert(Math.abs((await topOf(bubble("Line 38."))) - place) <= 1);

  await page.evaluate(() => new Promise((done) => (addEventListener("scroll", done), scrollTo(0, 1e6))));
  for (const number of [6, 7]) await bo.run("dm", "Ann", `Photo ${number}.`, "--attach", picture);
  await until("the last is seen", async () =>
    (await ann.run("messages")).some((it) => it.text === "Photo 7." && !it.unread),
  );
});

// Finding things again: in a search, and in an export.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";

import { annAndBo, card, file, go, guard, inspect, loads, newBrowser, photo, sees, until } from "./support.js";

test("a search marks its words wherever they stand, and takes filters", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  await bo.run("post", `${"and so on ".repeat(300)}Quince jam`);
  await bo.run("post", "Look", "--attach", file("tree.png", await photo()), "--alt", "A quince tree");
  await ann.run("post", "My quince");
  await until("all have come", async () => (await ann.run("status")).posts === 3);
  await go(page, "Search");
  const search = async (words, answer) => {
    await page.getByLabel("Words to find").fill(words);
    await page.keyboard.press("Enter");
    await sees(page, answer);
  };
  await search("quince author:bo", "2 matches");
  assert.deepEqual(await page.locator("#hits mark").allTextContents(), ["quince", "Quince"]);
  await inspect(page, "marked");
  await search("quince before:soon", "is neither a day");
  await search('"quince jam"', "1 match");
  await sees(page, "Read all of it");
});

test("an export is a page with all that the feed shows, which runs and fetches nothing", async (t) => {
  const { ann, bo } = await annAndBo(t);
  const hostile = '<img src="http://127.0.0.1:9/"><script>alert(1)</script>';
  const tree = ["--attach", file("tree.png", await photo()), "--alt", `A tree "${hostile}`];
  const { id } = await bo.run("post", `Plums ${hostile}`, ...tree);
  const { id: question } = await bo.run("dm", "Ann", "Coming?");
  await ann.run("tribe", "create", "<b>Choir");
  const poll = await ann.run("post", "--to", "tribe:<b>Choir", "Which dya?", "--poll", "Friday", "--poll", "Sunday");
  await ann.run("edit", poll.id, "Which day?");
  await ann.run("vote", poll.id, "2");
  await ann.run("post", "A page", "--attach", file('"><script>.html', hostile), "--attach", file("a.svg", hostile));
  await until("the picture has come", async () =>
    (await ann.run("feed")).some((it) => it.attachments[0]?.display?.held),
  );
  await until("the message has come", async () => (await ann.run("messages")).length === 1);
  await ann.run("react", id, "👍");
  await ann.run("comment", id, "日本語も https://example.org/map。");
  await ann.run("dm", "Bo", "Yes");
  const dir = join(ann.root, "export");
  await ann.run("export", dir);
  assert.match(readFileSync(join(dir, "posts.md"), "utf8"), /to tribe \\<b\\>Choir/);

  const [page, url] = [await newBrowser(t), pathToFileURL(join(dir, "index.html")).href];
  guard(t, page, url);
  await page.goto(url);
  assert.match((await page.locator("article").allTextContents()).join(), /A page.*Which day.*Plums.*Coming.*Yes/s);
  for (const words of ["to tribe <b>Choir", "edited", "1 (Ann)"]) await sees(card(page, "Which day?"), words);
  const plums = card(page, "Plums");
  await plums.scrollIntoViewIfNeeded();
  for (const words of [`Plums ${hostile}`, "A tree", "to friends of friends", "👍 Ann"]) await sees(plums, words);
  await loads(plums.locator("img"), 900);
  assert.equal(await plums.locator(".comment a").getAttribute("href"), "https://example.org/map");
  assert.equal(await page.locator(`#message-${question}`).count(), 1);
  assert.equal(await page.locator("script, a[href$='.html'], a[href$='.svg'], img[src^='http']").count(), 0);
  await inspect(page, "export");
});

// Albums, the viewer, the pages of photos, and the pictures of people and tribes.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { Home, annAndBo, card, choose, file, go, inspect, isFirefox, loads, photo } from "./support.js";
import { press, range, sample, sees, until } from "./support.js";

async function album(count) {
  const picture = await photo();
  return range(count).flatMap((it) => ["--attach", file(`${it}.png`, picture), "--alt", `View ${it}.`]);
}

const sizesOf = (locator) => locator.evaluateAll((all) => all.map((it) => [it.offsetWidth, it.offsetHeight]));
const viewOf = (page) =>
  page.locator(".large").evaluate((it) => new DOMMatrix(getComputedStyle(it).transform).toJSON());

/** The address that a button's download has, and its bytes. */
async function saved(page, name) {
  await page.evaluate(() => {
    window.saving = undefined;
    HTMLAnchorElement.prototype.click = function () {
      window.saving = this.href;
    };
  });
  await choose(page, name);
  await until("the download", () => page.evaluate(() => window.saving));
  return Buffer.from(await page.evaluate(async () => [...(await (await fetch(window.saving)).bytes())]));
}

test("an album is cut in the feed, whole on its page, and sharp without a click", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  const { id } = await bo.run("post", "Holiday", ...(await album(12)));
  await sees(card(page, "Holiday"), "+3");
  assert.equal(await page.locator(".picture").count(), 9);
  await loads(page.getByAltText("View 1."), 900);
  await inspect(page, "album");
  await page.getByRole("link", { name: "See all 12" }).click();
  await page.getByAltText("View 12.").scrollIntoViewIfNeeded();
  await loads(page.getByAltText("View 12."), 900);
  assert((await ann.run("show", id)).attachments.every((it) => !it.held));

  await bo.run("comment", id, "Three more", ...(await album(3)));
  await page.locator(".comment .picture").nth(2).scrollIntoViewIfNeeded();
  await loads(page.locator(".comment img").nth(2), 900);
  await inspect(page, "album-page");
  await bo.run("dm", "Ann", "For you", ...(await album(11)));
  await go(page, "Messages");
  await page.getByRole("link", { name: /For you/ }).click();
  await sees(page.locator(".bubble"), "+2");
  await inspect(page, "album-chat");
});

test("with no room for photos, places are fixed, and a picture comes when it is opened", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  await go(page, "Settings");
  await press(page, "Only when I open them");
  await sees(page, "Saved.");
  await go(page, "Feed");
  await bo.run("post", "Thread", "--attach", file("thin.png", await photo(500, 4000)));
  await bo.run("post", "Holiday", ...(await album(10)));
  await until("both have come", async () => (await ann.run("status")).posts === 2);
  await page.reload();
  const [[width, height]] = await sizesOf(card(page, "Thread").locator(".picture"));
  assert(height < 1.5 * width);
  await page.getByRole("link", { name: "See all 10" }).click();
  await sees(page.locator(".awaited"), "View 10.");
  assert.match(await page.getByAltText("View 1.").getAttribute("src"), /preview$/);
  const before = await sizesOf(page.locator(".picture"));
  await press(page, "View 10.");
  await loads(page.locator(".large"), 900);
  await choose(page, "Close");
  await loads(page.getByAltText("View 10."), 900);
  assert.deepEqual(await sizesOf(page.locator(".picture")), before);
});

test("a picture from a release without display copies shows its preview", async (t) => {
  const ann = new Home(t);
  cpSync("tests/fixtures/2/home", join(ann.root, "home"), { recursive: true });
  execFileSync("chmod", ["-R", "go=", ann.root]);
  ann.env.TWOHOP_PASSPHRASE = "fixture";
  const page = await ann.open();
  const isDrawn = (it) => it.naturalWidth > 0;
  await page.getByAltText("A feed").scrollIntoViewIfNeeded();
  await until("the preview", () => page.getByAltText("A feed").evaluate(isDrawn));
  await press(page, "A feed");
  await until("the large preview", () => page.locator(".large").evaluate(isDrawn));
});

test("fetches from a friend who does not answer show progress, and hold up nothing", async (t) => {
  const [ann, bo] = await Promise.all([Home.named(t, "Ann"), Home.named(t, "Bo")]);
  const server = await bo.start("serve");
  await bo.befriend(ann);
  const page = await ann.open();
  await bo.run("post", "Papers", ...range(7).flatMap((it) => ["--attach", file(`${it}.txt`, `Page ${it}`)]));
  await card(page, "Papers").waitFor();
  server.signal("SIGSTOP");
  for (const button of await page.locator(".file").all()) await button.click();
  await page.getByRole("progressbar", { name: "Fetching…" }).waitFor();
  await go(page, "People");
  // They are still under way, so the page has not waited for them.
  await page.getByRole("progressbar", { name: "Fetching…" }).waitFor();
});

test("the viewer steps, swipes, zooms and pans, and gives the focus back", async (t) => {
  const ann = await Home.named(t, "Ann");
  await ann.run("post", "Holiday", ...(await album(4)));
  const page = await ann.open();
  const shows = (number) => sees(page.locator("#caption"), `View ${number}.`);
  await page.getByRole("button", { name: "View 1." }).press("Enter");
  await sees(page, "1 of 4");
  await inspect(page, "viewer");
  await page.getByRole("button", { name: "Next" }).press("Enter");
  await shows(2);
  assert(await page.getByRole("button", { name: "Next" }).evaluate((it) => it.matches(":focus")));
  for (const key of ["ArrowRight", "ArrowRight", "ArrowRight", "ArrowLeft"]) await page.keyboard.press(key);
  await sees(page, "3 of 4");
  const drag = async (from, to) => {
    await page.mouse.move(from, 400);
    await page.mouse.down();
    await page.mouse.move(to, 400, { steps: 4 });
    await page.mouse.up();
  };
  await drag(400, 700);
  await shows(2);
  await loads(page.locator(".large"), 900);

  await choose(page, "Zoom");
  assert.equal((await viewOf(page)).a, 2.5);
  await drag(700, 600);
  assert.equal((await viewOf(page)).e, -100);
  // Two clicks from Firefox's driver make no double click.
  await (isFirefox ? page.locator(".large").dispatchEvent("dblclick") : page.mouse.dblclick(300, 300));
  assert.equal((await viewOf(page)).a, 1);
  await page.mouse.wheel(0, -300);
  await until("the wheel zooms", async () => (await viewOf(page)).a > 1);
  await choose(page, "Previous");
  await shows(1);
  assert.equal((await viewOf(page)).a, 1);
  if (!isFirefox) {
    const fingers = await page.context().newCDPSession(page);
    const touch = (type, ...all) =>
      fingers.send("Input.dispatchTouchEvent", { type, touchPoints: all.map((x, id) => ({ x, y: 400, id })) });
    await touch("touchStart", 600, 700);
    await touch("touchMove", 500, 800);
    await touch("touchEnd");
    await until("a pinch zooms", async () => (await viewOf(page)).a > 2);
  }
  await page.keyboard.press("Escape");
  await until("the focus is back", () => page.evaluate(() => document.activeElement.matches(".picture")));
});

test("a tall screenshot is read from its original, and a GIF moves", async (t) => {
  const { bo, page } = await annAndBo(t);
  const tall = file("chat.png", await photo(600, 4000));
  await bo.run("post", "Look", "--attach", tall, "--attach", sample("moving.gif"));
  await press(page, "chat.png");
  await choose(page, "Read at full width");
  await loads(page.locator(".large"), 600);
  await page.keyboard.press("End");
  await until("it scrolls", () => page.locator(".stage").evaluate((it) => it.scrollTop > 3000));
  await inspect(page, "tall");
  await choose(page, "Next");
  await loads(page.locator(".large"), 48);
  const type = (it) => fetch(it.src).then((answer) => answer.headers.get("content-type"));
  await until("the GIF itself", async () => (await page.locator(".large").evaluate(type)) === "image/gif");
});

test("a friend's video is fetched and played at one press", async (t) => {
  const { bo, page } = await annAndBo(t);
  await bo.run("post", "Watch", "--keep-metadata", "--attach", file("teal.mkv", readFileSync(sample("teal.webm"))));
  const video = page.locator("video");
  await video.evaluate((it) => void ((it.muted = true), it.play().catch(() => {})));
  await until("it has played", () => video.evaluate((it) => it.ended));
  assert.equal(await card(page, "Watch").getByRole("alert").count(), 0);
});

test("Save all gives originals, and says so when copies stand in for them", async (t) => {
  const [ann, bo] = await Promise.all([Home.named(t, "Ann"), Home.named(t, "Bo")]);
  const server = await bo.start("serve");
  await bo.befriend(ann);
  const page = await ann.open();
  await bo.run("post", "First", ...(await album(2)), "--attach", file("plan.txt", "lean it"));
  const { id } = await bo.run("post", "Second", ...(await album(2)), "--attach", file("plan.txt", "lean it"));
  await until("both have come", async () => (await ann.run("status")).posts === 2);
  await page.reload();
  await press(card(page, "First"), "View 1.");
  const whole = await saved(page, "Save all");
  await sees(page, "Saved 3 files.");
  for (const part of ["001 1.png", "002 2.png", "003 plan.txt", "lean it", "PK\x05\x06"]) assert(whole.includes(part));
  await choose(page, "Close");

  await until("the copies", async () => (await ann.run("show", id)).attachments.filter((it) => it.display?.held)[1]);
  await server.stop();
  await press(card(page, "Second"), "View 1.");
  const partial = await saved(page, "Save all");
  await sees(page, /2 are smaller copies.* 1 more could not be fetched/);
  assert(partial.includes("002 2 (smaller copy).jpg") && !partial.includes("plan.txt"));
  assert((await saved(page, /^Save \(/)).includes("JFIF"));
  await sees(page, "Saved a smaller copy");
});

test("a person's photos are paged to their end, and a tribe has its own", async (t) => {
  const ann = await Home.named(t, "Ann");
  const [picture, notes] = [file("dot.jfif", await photo(500, 400)), file("notes.txt", "no photo")];
  const posts = range(70).map((it) => JSON.stringify({ text: `Day ${it}`, attach: [it % 14 ? picture : notes] }));
  await ann.run("post", "--batch", file("posts.jsonl", posts.join("\n")));
  const page = await ann.open();
  await page.getByRole("link", { name: "Ann" }).first().click();
  await page.getByRole("link", { name: "Photos" }).click();
  await page.getByRole("link", { name: "Older photos" }).waitFor();
  assert.equal(await page.locator("#photos img").count(), 60);
  await page.getByRole("link", { name: "Older photos" }).click();
  await sees(page, "That is all.");
  assert.equal(await page.locator("#photos img").count(), 5);
  await inspect(page, "photos");
  await page.locator(".picture").first().click();
  await choose(page, "Next");
  await until(
    "the next post's",
    async () => (await page.locator("#previous").getAttribute("aria-disabled")) === "false",
  );
  await page.getByRole("link", { name: "See the post" }).click();
  await page.getByRole("link", { name: "Back", exact: true }).click();
  await page.getByRole("heading", { name: "Photos by Ann" }).waitFor();

  await ann.run("tribe", "create", "Choir");
  await ann.run("post", "Concert", "--to", "tribe:Choir", ...(await album(2)));
  await go(page, "Tribes");
  await page.getByRole("link", { name: /Choir/ }).click();
  await page.getByRole("link", { name: "Photos" }).click();
  await page.getByRole("heading", { name: "Photos in Choir" }).waitFor();
  assert.equal(await page.locator("#photos img").count(), 2);
});

test("a person and a tribe get a picture from a file, and lose it again", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  const [picture, field] = [file("me.png", await photo()), page.locator("dialog [type=file]")];
  await go(page, "Settings");
  await press(page, "Choose a picture…");
  await field.setInputFiles(file("me.txt", "no picture"));
  await page.locator("dialog .error").waitFor();
  await inspect(page, "choose-picture");
  await field.setInputFiles(picture);
  await loads(page.locator("nav .avatar img"), 512);

  const friend = await bo.open();
  await loads(card(friend, "has a new picture").locator(".avatar img"), 512);
  await inspect(friend, "new-picture");
  await go(page, "Feed");
  await page.getByRole("link", { name: "Ann" }).first().click();
  await press(page, "Change my picture");
  await inspect(page, "my-page");
  await choose(page, "Remove the picture");
  await friend.locator(".avatar img").waitFor({ state: "detached" });

  await ann.run("tribe", "create", "Choir");
  await go(page, "Tribes");
  await page.getByRole("link", { name: /Choir/ }).click();
  await press(page, "Settings…");
  await choose(page, "Choose a picture…");
  await field.setInputFiles({ name: "it's us.png", mimeType: "image/png", buffer: readFileSync(picture) });
  await loads(page.locator(".profile .avatar img"), 512);
  await inspect(page, "tribe-picture");
  await press(page, "Settings…");
  await choose(page, "Remove the picture");
  await page.locator(".profile .avatar img").waitFor({ state: "detached" });
});

test("the way back from a post leads to the search that found it", async (t) => {
  const ann = await Home.named(t, "Ann");
  await ann.run("post", "Plum jam");
  const page = await ann.open();
  await go(page, "Search");
  await page.getByLabel("Words to find").fill("plum");
  await page.keyboard.press("Enter");
  await page.getByRole("link", { name: "Comment" }).click();
  await page.getByRole("link", { name: "Back", exact: true }).click();
  await sees(page, "1 match");
});

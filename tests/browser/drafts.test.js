// A draft is kept, and sent once, whatever tabs, reloads and restarts come between.

import assert from "node:assert/strict";
import { readFileSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { Home, annAndBo, card, choose, file, go, inspect, photo, press, sees, until } from "./support.js";

const area = (page) => page.getByLabel("What is new?");

async function write(page, text) {
  const saved = page.waitForResponse(/do\/draft/);
  await area(page).fill(text);
  await saved;
}

async function openChat(page) {
  await go(page, "Messages");
  await page.getByRole("main").getByRole("link", { name: "Bo" }).click();
  await page.getByLabel("Write a message").waitFor();
}

test("two tabs send one draft once, and neither erases what the other writes", async (t) => {
  const ann = await Home.named(t, "Ann");
  const one = await ann.open();
  await write(one, "Once");
  const two = await ann.tab();
  await two.route(/changes/, () => {});
  await two.reload();
  await one.getByRole("button", { name: "Post" }).dblclick();
  await card(one, "Once").waitFor();
  assert.equal(await one.locator("#toast .error").count(), 0);
  await press(two, "Post");
  await sees(two, "has been sent already");
  assert.deepEqual(await ann.posts(), ["Once"]);

  await write(one, "From the first");
  await write(two, "From the second");
  await one.close();
  await press(two, "Post");
  await card(two, "From the second").waitFor();
  await two.reload();
  assert.equal(await area(two).inputValue(), "From the first");
});

test("a send that is repeated while the first is on its way posts once", async (t) => {
  const ann = await Home.named(t, "Ann");
  const one = await ann.open();
  await write(one, "Slow");
  const two = await ann.tab();
  ann.web.signal("SIGSTOP");
  for (const page of [one, two]) await Promise.all([page.waitForRequest(/do\/send/), press(page, "Post")]);
  ann.web.signal("SIGCONT");
  for (const page of [one, two]) await until("the box is empty", async () => (await area(page).inputValue()) === "");
  assert.deepEqual(await ann.posts(), ["Slow"]);
});

test("a cancelled edit is gone", async (t) => {
  const ann = await Home.named(t, "Ann");
  await ann.run("post", "As it is");
  const page = await ann.open();
  const edit = async () => (await press(card(page, "As it is"), "More"), choose(page, "Edit"));
  await edit();
  await Promise.all([page.waitForResponse(/do\/draft/), page.getByLabel("Your words").fill("A regret")]);
  await press(page, "Cancel");
  await page.getByLabel("Your words").waitFor({ state: "detached" });
  await edit();
  assert.equal(await page.getByLabel("Your words").inputValue(), "As it is");
});

test("chat lines show at once while the node is frozen, and arrive in order", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  await openChat(page);
  ann.web.signal("SIGSTOP");
  await page.getByLabel("Write a message").pressSequentially("ok\nok\nThree\n");
  assert.deepEqual(await page.locator(".bubble .words").allInnerTexts(), ["ok", "ok", "Three"]);
  assert.equal(await page.getByText("on its way").count(), 3);
  ann.web.signal("SIGCONT");
  await until("all have come", async () => (await bo.run("messages")).map((it) => it.text).join() === "ok,ok,Three");
  await page.locator("#on-their-way").waitFor({ state: "hidden" });
  assert.deepEqual(await page.locator(".bubble .words").allInnerTexts(), ["ok", "ok", "Three"]);
});

test("a draft's files last through a restart, sealed, and a location leaves only after a yes", async (t) => {
  const ann = await Home.named(t, "Ann");
  const first = await ann.open();
  const picture = await photo();
  const longName = `${"zanzibar ".repeat(12)}the end.txt`;
  await first
    .locator("[type=file]")
    .setInputFiles([file("zanzibar.png", picture.subarray(0, 60)), file(longName, "zanzibar")]);
  await first.getByLabel(`Describe ${longName}`).waitFor();
  await first.getByLabel("Describe zanzibar.png").fill("Zanzibar at dusk");
  await go(first, "People");
  await first.goto("about:blank");
  await ann.web.stop("SIGKILL");
  const stored = readdirSync(ann.root, { recursive: true }).map((it) => join(ann.root, it));
  assert.deepEqual(
    stored.filter((it) => it.includes("anzibar") || (statSync(it).isFile() && readFileSync(it).includes("anzibar"))),
    [],
  );

  const page = await ann.open();
  assert.equal(await page.getByLabel("Describe zanzibar.png").inputValue(), "Zanzibar at dusk");
  await sees(page, "cannot take the location");
  await press(page, "Post");
  await sees(page.getByRole("dialog"), "can see any location");
  await choose(page, "Cancel");
  assert.deepEqual(await ann.posts(), []);
  await press(page, "Post");
  await page.locator("dialog .primary").click();
  await sees(page, "Posted.");
  const [{ attachments }] = await ann.run("feed");
  assert.deepEqual(attachments.map((it) => [it.name.slice(-7), it.size]).sort(), [
    ["bar.png", 60],
    ["end.txt", 8],
  ]);
  await page.locator(".attached").waitFor({ state: "hidden" });
});

test("a message can be quoted and reacted to, and no quote outlasts it", async (t) => {
  const { bo, page } = await annAndBo(t);
  const { id } = await bo.run("dm", "Ann", "The code is 4711");
  await go(page, "Messages");
  await sees(page.locator("#chats"), "The code is 4711");
  await openChat(page);
  await press(page, "React to this message");
  await choose(page, /👍/);
  await page.locator(".bubble .reaction").waitFor();
  await press(page, "Quote this message");
  await sees(page.locator("#quoting"), "4711");
  await inspect(page, "quoting");
  await page.getByLabel("Write a message").pressSequentially("Thanks\n");
  await until("both have come", async () => (await bo.run("messages")).length === 3);
  const answers = (await bo.run("messages")).slice(1).map((it) => [it.text, it.reply_to, it.is_reaction]);
  assert.deepEqual(answers, [
    ["👍", id, true],
    ["Thanks", id, false],
  ]);
  await bo.run("delete", id);
  await sees(page, "A message that is gone");
  assert(!(await page.locator("#log").innerText()).includes("4711"));
});

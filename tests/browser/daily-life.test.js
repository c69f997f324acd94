// What people do every day, by clicking alone.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

import { test } from "node:test";
import { Home, annAndBo, answer, card, choose, file, go, inspect, photo, press, sees, until } from "./support.js";

async function firstRun(t, name, look = () => {}) {
  const page = await new Home(t).open();
  await look(page, "welcome");
  await page.getByLabel("Choose the name").fill(name);
  await press(page, "Start");
  await page.locator(".phrase").waitFor();
  await page.keyboard.press("Escape");
  await page.keyboard.press("Escape");
  assert.equal(await page.locator(".phrase li:visible").count(), 12);
  await look(page, "phrase");
  await choose(page, "I have written them down");
  await sees(page, "Your first friend");
  await look(page, "first-friend");
  return page;
}

async function copied(page) {
  await choose(page, "Copy");
  await sees(page, "Copied.");
  return page.evaluate(() => navigator.clipboard.readText());
}

async function accept(page, invite) {
  await choose(page, /I have an invite/);
  await answer(page, "Add a friend's invite", invite);
  await choose(page, "Accept");
  await sees(page, "you vouch for each other");
}

test("from empty homes to a photo, and a comment on it that is read two hops away", async (t) => {
  const [ann, bo, cy] = [await firstRun(t, "Ann", inspect), await firstRun(t, "Bo"), await firstRun(t, "Cy")];
  await choose(ann, /Invite a friend/);
  await ann.getByRole("img", { name: "QR code" }).waitFor();
  await inspect(ann, "invite");
  await accept(bo, await copied(ann));
  await ann.getByRole("dialog").waitFor({ state: "hidden" });
  await go(bo, "People");
  await press(bo, "Invite a friend");
  await choose(bo, "Make an invite");
  await accept(cy, await copied(bo));

  await until("Bo's circle is in reach", async () =>
    (await ann.locator("#readers").innerText()).includes("the friends of Bo"),
  );
  await ann.getByLabel("What is new?").fill("The view from here");
  const [chooser] = await Promise.all([ann.waitForEvent("filechooser"), press(ann, "Attach")]);
  await chooser.setFiles(file("view.png", await photo()));
  await ann.getByLabel("Describe view.png").fill("A purple dusk");
  await inspect(ann, "composer");
  await press(ann, "Post");
  await sees(ann, "Posted.");

  await go(bo, "Feed");
  await press(bo, "A purple dusk");
  await until("the whole picture", () => bo.evaluate(() => document.querySelector(".large")?.naturalWidth === 900));
  await inspect(bo, "picture");
  await choose(bo, "Close");
  await bo.getByRole("link", { name: "Comment" }).click();
  await bo.getByLabel("Write a comment").fill("What a sky");
  await press(bo, "Send");

  await sees(card(cy, "The view from here"), "via Bo");
  await cy.getByRole("link", { name: "1 comment" }).click();
  await sees(cy, "What a sky");
  await press(cy, "A purple dusk");
  await until("the picture at Cy's", () => cy.evaluate(() => document.querySelector(".large")?.naturalWidth === 900));
  await go(ann, "Notifications");
  await ann.getByRole("link", { name: /Bo replied/ }).click();
  await sees(card(ann, "What a sky"), "Bo");
});

test("reacting, replying, editing, searching and deleting", async (t) => {
  const { bo, page } = await annAndBo(t);
  const { id } = await bo.run("post", "Who has a #ladder?", "--attach", file("plan.txt", "lean it"));
  const comments = async () => (await bo.run("show", id)).thread.map((it) => `${it.depth} ${it.text}`).join();
  await press(card(page, "Who has"), "React");
  await choose(page, /👍/);
  await until("the reaction", async () => (await bo.run("show", id)).reactions.length === 1);
  await press(page, "👍 1");
  await until("its removal", async () => (await bo.run("show", id)).reactions.length === 0);
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, /plan.txt/)]);
  assert.deepEqual(
    [download.suggestedFilename(), readFileSync(await download.path(), "utf8")],
    ["plan.txt", "lean it"],
  );

  await bo.run("comment", id, "A long one");
  await press(page, "#ladder");
  await sees(page, "1 match");
  await page.locator("article .actions a").click();
  await card(page, "A long one").getByRole("link", { name: "Reply" }).click();
  await page.getByLabel("Write a reply").fill("I doo");
  await inspect(page, "reply");
  await page.keyboard.press("Control+Enter");
  await page.getByLabel("Write a reply").waitFor({ state: "detached" });
  await press(card(page, "I doo"), "More");
  await choose(page, "Edit");
  assert.equal(await page.getByLabel("Your words").inputValue(), "I doo");
  await page.getByLabel("Your words").fill("I do");
  await press(page, "Save");
  await until("the edit", async () => (await comments()) === "0 A long one,1 I do");
  await press(card(page, "edited"), "More");
  await choose(page, "Delete");
  await sees(page, "Delete this comment?");
  await inspect(page, "confirm");
  await choose(page, "Delete");
  await until("the deletion", async () => (await comments()) === "0 A long one");
});

test("a conversation, by keyboard", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  async function tabTo(text) {
    const isThere = (text) => (document.activeElement.ariaLabel ?? document.activeElement.innerText).endsWith(text);
    await until(`Tab reaches ${text}`, async () => (await page.keyboard.press("Tab"), page.evaluate(isThere, text)));
  }
  await tabTo("Messages");
  await page.keyboard.press("Enter");
  await sees(page, "Write to someone");
  await tabTo("Bo");
  await page.keyboard.press("Enter");
  await page.getByLabel("Write a message").waitFor();
  await until("the text box has the focus", () =>
    page.getByLabel("Write a message").evaluate((it) => it.matches(":focus")),
  );
  await page.keyboard.type("One\nTwo\n");
  await sees(page.locator(".bubble", { hasText: "Two" }), "delivered");
  assert.deepEqual(
    (await bo.run("messages")).map((it) => it.text),
    ["One", "Two"],
  );

  await bo.run("dm", "Ann", "Three");
  await sees(page, "Three");
  await until("it is read", async () => (await ann.run("messages")).every((it) => !it.unread));
  assert.equal(await page.getByLabel("Write a message").inputValue(), "");
});

test("a post and a message that expire, and deleting a message", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  await page.getByText("Expiry, comments").click();
  await page.getByLabel("Expires").selectOption("after 1 hour");
  await page.getByLabel("What is new?").fill("For an hour");
  await press(page, "Post");
  await sees(card(page, "For an hour"), /expires in (1 hour|60 minutes)/);

  await go(page, "Messages");
  await page.getByRole("main").getByRole("link", { name: "Bo" }).click();
  await page.getByLabel("Write a message").fill("For a day");
  await press(page, "More");
  await choose(page, /My messages expire/);
  await choose(page, "After 1 day");
  await sees(page, "only you and Bo, for 1 day");
  await press(page, "Send");
  await until("it opens", async () => (await bo.run("messages"))[0]?.text === "For a day");
  assert.notEqual((await ann.run("messages"))[0].expires_at_ms, null);
  await inspect(page, "expiring");
  await press(page, "Delete this message");
  await choose(page, "Delete");
  await until("it is gone", async () => (await bo.run("messages")).length === 0);

  await bo.run("dm", "Ann", "--expires", "8s", "Soon gone");
  await sees(page, "Soon gone");
  await page.getByText("Soon gone").waitFor({ state: "detached" });
});

test("founding a tribe, answering an offer, and blocking", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  await go(page, "Tribes");
  await page.getByLabel("Its name").fill("Choir");
  await press(page, "Found it");
  await choose(page, "Bo");
  await sees(page, "You asked Bo in");
  await choose(page, "Close");
  await until("the offer", async () => (await bo.run("status")).tribe_offers.length === 1);
  await bo.run("tribe", "join", "Choir");
  await sees(page.getByLabel("Members"), "Bo");
  await page.getByLabel("Write to the tribe").fill("Tenors wanted");
  await press(page, "Post");
  await until("the post", async () => (await bo.run("feed"))[0]?.tribe === "Choir");
  await inspect(page, "tribe");

  await bo.run("tribe", "create", "Rowers");
  await bo.run("tribe", "add", "Rowers", "Ann");
  await go(page, "Tribes");
  await sees(page, "Bo asks you into");
  await inspect(page, "tribes");
  await press(page, "Join");
  await choose(page, "Join");
  await sees(page, "Member · run by Bo");

  await go(page, "People");
  await press(page, "More about Bo");
  await choose(page, "Stop vouching");
  await sees(page, "Stop vouching for Bo?");
  await choose(page, "Stop vouching");
  await press(page, "Vouch back");
  await choose(page, "Vouch");
  await sees(page, "mutual");
  await press(page, "More about Bo");
  await choose(page, "Block");
  await sees(page, "Block Bo?");
  await choose(page, "Block");
  await page.getByRole("button", { name: "Unblock" }).waitFor();
  assert.equal((await ann.run("whois", bo.id)).tier, 0);
});

test("linking a device, backing up, restoring and unlocking", async (t) => {
  const ann = await Home.named(t, "Ann");
  await ann.run("post", "From the laptop");
  const [laptop, phone] = [await ann.open(), await new Home(t).open()];
  await go(laptop, "Settings");
  await press(laptop, /Link a new device/);
  const line = await copied(laptop);
  await press(phone, "Link this device");
  await answer(phone, "Link this device", line);
  const words = (page) => page.getByRole("dialog", { name: "same words" }).locator(".lines").first().innerText();
  assert.equal(await words(laptop), await words(phone));
  await Promise.all([choose(laptop, "Link them"), choose(phone, "Link them")]);
  await sees(phone, "From the laptop");
  await sees(laptop, "2 devices");

  await press(laptop, "Back up to a path");
  await answer(laptop, "Back up to", "~/no such folder/backup.age");
  assert.doesNotMatch(await laptop.locator("dialog .error").innerText(), /os error|`|--/);
  await choose(laptop, "Cancel");
  await press(laptop, "Download a backup");
  const download = laptop.waitForEvent("download");
  await answer(laptop, "Passphrase for the backup", "correct horse");
  await sees(laptop, "The same again");
  await answer(laptop, "Passphrase for the backup", "correct horse");
  await sees(laptop, "saving the backup as twohop-backup.age");

  const spare = new Home(t);
  const page = await spare.open();
  await press(page, "Restore a backup");
  await page.getByLabel("Choose the backup").waitFor();
  await inspect(page, "restore");
  await page.getByLabel("Choose the backup").setInputFiles(file("holiday.jpg", "no backup"));
  await sees(page.locator("dialog .error"), /^holiday.jpg is no/i);
  await page.getByLabel("Choose the backup").setInputFiles(await (await download).path());
  await answer(page, "Passphrase of the backup", "wrong");
  await page.locator("dialog .error").waitFor();
  await answer(page, "Passphrase of the backup", "correct horse");
  await sees(page, "From the laptop");

  await go(page, "Settings");
  await press(page, /^Passphrase/);
  await answer(page, "New passphrase", "open sesame");
  await sees(page, "The same again");
  await answer(page, "New passphrase", "open sesame");
  await sees(page, "has a new passphrase");
  await page.goto("about:blank");
  await spare.web.stop();
  const locked = await spare.open();
  await inspect(locked, "locked");
  await locked.getByLabel("Passphrase").fill("open sesame");
  await press(locked, "Unlock");
  await sees(locked, "From the laptop");
});

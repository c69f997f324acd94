// A chat says what it holds, and offers only what can be done.

import assert from "node:assert/strict";
import { test } from "node:test";

import { annAndBo, choose, go, inspect, press, sees } from "./support.js";

async function openChat(page) {
  await go(page, "Messages");
  await page.getByRole("main").getByRole("link", { name: "Bo" }).click();
}

test("the list of chats tells a reaction from a message", async (t) => {
  const { bo, page } = await annAndBo(t);
  await bo.run("dm", "Ann", "Cake?");
  await openChat(page);
  await press(page, "React to this message");
  await choose(page, /👍/);
  await page.locator(".bubble .reaction").waitFor();
  await go(page, "Messages");
  assert.equal(await page.locator("#chats .one-line").innerText(), "You: Reacted with 👍");
});

test("a chat with someone blocked says so in place of the text box, and offers to unblock", async (t) => {
  const { ann, page } = await annAndBo(t);
  await ann.run("dm", "Bo", "Enough");
  await openChat(page);
  await ann.run("block", "Bo");
  await sees(page, "You have blocked Bo");
  assert.equal(await page.getByLabel(/Write a message|(Quote|React to) this message/).count(), 0);
  await inspect(page, "blocked-chat");
  await press(page, "Unblock");
  await page.getByLabel("Write a message").waitFor();
});

test("a chat with someone who is no contact any more offers to add them", async (t) => {
  const { ann, page } = await annAndBo(t);
  await ann.run("dm", "Bo", "Goodbye");
  await openChat(page);
  await ann.run("contact", "remove", "Bo");
  await sees(page, "is not a contact, so you cannot write");
  assert.equal(await page.getByLabel("Write a message").count(), 0);
  await press(page, "Add as a contact");
  await page.locator("dialog .primary").click();
  await page.getByLabel("Write a message").waitFor();
});

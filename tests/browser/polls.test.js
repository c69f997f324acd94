// Polls, and what a tribe notifies of.

import assert from "node:assert/strict";
import { test } from "node:test";
import { Home, card, choose, go, inspect, press, sees, until } from "./support.js";

test("a tribe settles a date: a poll survives as a draft, is voted in, and notifies until quietened", async (t) => {
  const [ann, bo] = await Promise.all(["Ann", "Bo"].map((name) => Home.named(t, name)));
  await ann.run("tribe", "create", "Choir");
  const page = await ann.open();
  await bo.run("tribe", "join", (await ann.run("tribe", "invite", "Choir")).invite);
  await bo.run("sync");
  await ann.run("tribe", "approve", "Choir", bo.id);
  await bo.run("sync");

  await go(page, "Tribes");
  await page.getByRole("link", { name: "Choir" }).click();
  await page.getByLabel("Write to the tribe").pressSequentially("Which day, @a");
  await press(page, "all every member");
  await sees(page, "Mentions every member.");
  await press(page, "Poll");
  for (const [at, day] of ["Friday", "<b>Saturday</b>", "Sunday"].entries()) {
    await page.getByLabel(`Option ${at + 1}`).fill(day);
  }
  await go(page, "Tribes");
  await page.reload();
  await page.getByRole("link", { name: "Choir" }).click();
  assert.equal(await page.getByLabel("Option 3").inputValue(), "Sunday");
  await inspect(page, "poll-draft");
  await press(page, "Post");
  const poll = card(page, "Which day");
  await sees(poll, "Votes show by name to the members of Choir.");
  await page.getByLabel("Option 1").waitFor({ state: "hidden" });

  await until("Bo has it", async () => (await bo.run("sync"), (await bo.run("feed")).length === 1));
  const [{ id }] = await bo.run("feed");
  assert.equal((await bo.run("notifications"))[0].kind, "mention");
  await bo.run("vote", id, "3");
  await bo.run("sync");
  await press(poll, /^Friday/);
  await poll.getByRole("button", { name: /^Friday/, pressed: true }).waitFor();
  await press(poll, /^Sunday/);
  await sees(poll, "2 votes");
  await inspect(page, "poll");
  await press(poll, /^Sunday/);
  await sees(poll, "1 person has voted.");
  await press(poll, "More");
  await choose(page, /^Unfollow/);
  await sees(page, "You do not follow this post.");

  await page.getByLabel("Write to the tribe").fill("No question");
  await press(page, "Post");
  await card(page, "No question").waitFor();
  assert.equal((await ann.run("feed"))[0].poll, null);

  await go(page, "Tribes");
  await bo.run("post", "--to", "tribe:Choir", "Bring scores");
  await bo.run("sync");
  await sees(page, "1 unread");
  await go(page, "Notifications");
  await page.getByRole("link", { name: "posted in Choir" }).click();
  await card(page, "Bring scores").waitFor();
  await go(page, "Tribes");
  await page.getByRole("link", { name: "Choir" }).click();
  await press(page, "Quieten");
  await sees(page, "Notify me of new posts");
  assert((await ann.run("tribe", "list"))[0].is_quiet);
});

test("a post from before its writer heard of their removal is marked as not sent", async (t) => {
  const [ann, bo] = await Promise.all(["Ann", "Bo"].map((name) => Home.named(t, name)));
  await ann.run("tribe", "create", "Choir");
  await ann.start("serve");
  await bo.run("tribe", "join", (await ann.run("tribe", "invite", "Choir")).invite);
  await bo.run("sync");
  await ann.run("tribe", "approve", "Choir", bo.id);
  await bo.run("sync");
  await ann.run("tribe", "remove", "Choir", bo.id);
  await bo.run("post", "--to", "tribe:Choir", "See you all");
  const page = await bo.open();
  await card(page, "See you all").getByRole("link", { name: "not sent" }).click();
  await sees(page, "You are not in that tribe now.");
});

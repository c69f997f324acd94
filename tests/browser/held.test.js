// What is held back: it is said to be, and its writer can end the wait.

import assert from "node:assert/strict";
import { test } from "node:test";
import { Home, answer, card, choose, go, inspect, press, sees, until } from "./support.js";

test("a message waits for a friend's recovery, until the digits that they read out are typed", async (t) => {
  const [ann, lost, bo] = [await Home.named(t, "Ann"), new Home(t), new Home(t)];
  const { recovery_phrase: phrase } = await lost.run("init", "Bo");
  const page = await ann.open();
  await ann.befriend(lost);
  const { fingerprint } = await bo.pipe(phrase, "key", "recover", (await lost.run("card")).card);
  await bo.run("contact", "add", (await ann.run("card")).card);
  await assert.rejects(bo.run("sync"));

  await go(page, "Messages");
  await page.getByRole("link", { name: "Bo" }).click();
  for (const text of ["Are you all right?", "<b>Regret</b>"]) {
    await page.getByLabel("Write a message").fill(text);
    await press(page, "Send");
    await sees(page.locator(".bubble").filter({ hasText: text }), "a lost device could read it");
  }
  await page.getByRole("link", { name: "See what is held" }).click();
  await sees(card(page, "<b>Regret</b>"), "accept their new fingerprint");
  assert.equal(await page.getByRole("button", { name: "Send", exact: true }).count(), 0);
  await inspect(page, "held");
  await press(card(page, "Regret"), "Delete");
  await choose(page, /^delete$/i);
  await card(page, "Regret").waitFor({ state: "detached" });

  await go(page, "People");
  await press(page, "Accept their new keys…");
  await page.getByRole("dialog").waitFor();
  assert(!(await page.content()).includes(fingerprint));
  await answer(page, "The new fingerprint of Bo", fingerprint);
  await choose(page, /^accept$/i);
  await sees(page, "You have accepted the new keys of Bo.");
  await bo.run("sync");
  assert.deepEqual(
    (await bo.run("messages")).map((it) => it.text),
    ["Are you all right?"],
  );
});

test("a tribe's post that newcomers would read goes only on its writer's word", async (t) => {
  const [ann, bo, cy, di] = await Promise.all(["Ann", "Bo", "Cy", "Di"].map((name) => Home.named(t, name)));
  await ann.run("tribe", "create", "Choir");
  const page = await ann.open();
  const { invite } = await ann.run("tribe", "invite", "Choir");
  for (const member of [bo, cy, di]) {
    await member.run("tribe", "join", invite);
    await member.run("sync");
    if (member !== di) await ann.run("tribe", "approve", "Choir", member.id);
    await member.run("sync");
  }
  await ann.run("tribe", "remove", "Choir", cy.id);
  await go(page, "Tribes");
  await page.getByRole("link", { name: "Choir" }).click();
  await page.getByLabel("Write to the tribe").fill("For the old members");
  await press(page, "Post");
  await sees(page, "Held. Someone who is out could still read the tribe, or");

  await ann.run("tribe", "approve", "Choir", di.id);
  await bo.run("sync");
  await page.getByRole("link", { name: "See what is held" }).click();
  await sees(page, "People let in after you wrote it");
  await press(page, "Send");
  await choose(page, /^send$/i);
  await sees(page, "Nothing is held.");
  await until("Bo reads it", async () => (await bo.run("sync"), (await bo.run("feed")).length === 1));
});

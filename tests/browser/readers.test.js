// What a composer shows of the readers is what is sent.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Home, annAndBo, card, go, inspect, press, sees, until } from "./support.js";

const radio = (page, name) => page.getByRole("radio", { name, exact: true });
const write = (page, text) => page.getByLabel("What is new?").fill(text);

test("a composer follows a narrower default and a new friend, and keeps a choice made since", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  const [cy, di] = await Promise.all([Home.named(t, "Cy"), Home.named(t, "Di")]);
  await bo.befriend(cy);
  await write(page, "Not for Cy");
  await sees(page, "Bo can read this, and so can the friends of Bo.");
  await ann.befriend(di);
  await sees(page, "Bo and Di can read this");
  await page.locator("#aside .dot", { hasText: "Cy" }).waitFor();
  await ann.run("block", cy.id);
  await sees(page, "and so can the friends of Di.");
  await press(page, "Post");
  await until("Bo has it", async () => (await bo.run("feed")).length === 1);
  await cy.run("sync");
  assert.deepEqual([await cy.run("feed"), (await cy.run("status")).locked], [[], 1]);

  await write(page, "Far, on purpose");
  await ann.run("audience", "--to", "friends");
  await sees(page, "Bo and Di can read this.");
  assert(await radio(page, "Friends").isChecked());
  await radio(page, "Friends of friends").check();
  await sees(page, "and so can the friends of Di.");
  await bo.run("post", "A change");
  await sees(page, "Show 1 new");
  await go(page, "People");
  await page.goBack();
  await page.reload();
  assert(await radio(page, "Friends of friends").isChecked());
  await press(page, "Post");
  await sees(card(page, "Far, on purpose"), "friends of friends");
});

test("a page that has missed a change of readers sends nothing, and says what has changed", async (t) => {
  const { ann, page } = await annAndBo(t);
  await page.route(/changes/, () => {});
  await page.reload();
  await write(page, "For those shown");
  await sees(page, "Bo can read this");
  const changes = [
    [async () => ann.befriend(await Home.named(t, "Di")), "Di would read it too"],
    [() => ann.run("audience", "--not-via", "Bo"), "you now leave out the circle of Bo"],
    [() => ann.run("audience", "--to", "friends"), "your posts now go only to friends"],
  ];
  await go(page, "People");
  await go(page, "Feed");
  for (const [change, words] of changes) {
    await change();
    await press(page, "Post");
    await sees(page.locator("#toast"), words);
    await page.locator(".composer:not([aria-busy])").waitFor();
    await sees(
      page.locator("#readers"),
      words.startsWith("your") ? "read this." : words.startsWith("you") ? "friends of Di." : "Di",
    );
    assert.deepEqual(await ann.posts(), []);
  }
  await press(page, "Post");
  await sees(card(page, "For those shown"), /^friends$/);
});

test("a circle that is left out of a public post's comments is shown, and an empty draft stays narrow", async (t) => {
  const { page } = await annAndBo(t);
  await page.getByText("circles to leave out").click();
  await page.getByRole("checkbox", { name: "Bo" }).check();
  await radio(page, "Public").check();
  await sees(page, "No comments through the circle of");
  await sees(page, "and they can share it further. Bo can answer.");
  await radio(page, "Friends").check();
  await sees(page, "Bo can read this.");
  await page.reload();
  assert(await radio(page, "Friends").isChecked());
});

test("my circle shows a blocked person who still reads, and is not sure of one who may have been dropped", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  const [cy, di] = await Promise.all([Home.named(t, "Cy"), Home.named(t, "Di")]);
  for (const friend of [cy, di]) await bo.befriend(friend);
  await go(page, "My circle");
  const row = (name) => page.locator(".beyond .row", { hasText: name });
  await Promise.all([sees(row("Cy"), "reads it"), sees(row("Di"), "reads it")]);
  await ann.run("block", cy.id, "--keep-circles");
  await Promise.all([sees(row("Cy"), "blocked"), sees(row("Cy"), "reads it")]);
  await bo.run("unvouch", "Di");
  await sees(row("Di"), "cannot tell");
  await page.getByRole("link", { name: "Di", exact: true }).click();
  await page.getByRole("heading", { name: `Di#${di.id.slice(0, 8)}` }).waitFor();
});

test("my circle has a dot for each of 200 contacts, and no two overlap", async (t) => {
  const [ann, others] = [await Home.named(t, "Ann"), []];
  for (let batch = 0; batch < 200; batch += 4) {
    const add = async (number) => {
      const home = new Home(t);
      await home.run("init", `Friend ${batch + number}`);
      others.push((await home.run("card")).card);
    };
    await Promise.all([0, 1, 2, 3].map(add));
  }
  for (const [number, line] of others.entries()) {
    const { id } = await ann.run("contact", "add", line);
    if (number % 10 === 0) await ann.run("vouch", id);
  }
  const page = await ann.open();
  await sees(page, "Your 20 friends can read this.");
  await go(page, "My circle");
  await sees(page, "20 of your 200 contacts read it.");
  const dots = await page
    .locator("#circle .dot:not(.centre) circle")
    .evaluateAll((all) => all.map((it) => [it.cx, it.cy, it.r].map((it) => it.baseVal.value)));
  assert.equal(dots.length, 200);
  assert(
    dots.every(([x, y, r], at) => r >= 4 && dots.slice(0, at).every(([a, b]) => Math.hypot(x - a, y - b) >= 2 * r - 1)),
  );
  await inspect(page, "circle-200");
});

test("a tribe's newcomer is not said to be mentioned under a post from before, and Tab completes names and tags", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  await ann.run("tribe", "create", "Choir");
  await ann.run("post", "--to", "tribe:Choir", "Before Bo");
  await ann.run("tribe", "add", "Choir", "Bo");
  await until("the offer", async () => (await bo.run("status")).tribe_offers.length === 1);
  await bo.run("tribe", "join", "Choir");
  await until("the seat", async () => (await ann.run("tribe", "list"))[0].members.length === 2);
  const cy = await Home.named(t, "Cy");
  await cy.run("tribe", "join", (await ann.run("tribe", "invite", "Choir")).invite);
  await cy.run("sync");
  await go(page, "Notifications");
  await page.getByRole("link", { name: /asks to join/ }).click();
  await page.getByRole("heading", { name: "Choir" }).waitFor();
  await card(page, "Before Bo").getByRole("link", { name: "Comment" }).click();
  await page.getByLabel("Write a comment").pressSequentially("Hello @");
  await page.getByRole("button", { name: "all every member" }).waitFor();
  assert.equal(await page.locator(".names button").count(), 1);
  await page.keyboard.type("Bo");
  await sees(page, "Bo may not be able to read this");

  await ann.run("post", "Scores for #Rehearsal");
  await go(page, "Tribes");
  await page.getByRole("link", { name: "Choir" }).first().click();
  const area = page.getByLabel("Write to the tribe");
  for (const [begun, whole] of [
    ["🎉 @b", "🎉 @Bo "],
    ["#reh", "🎉 @Bo #Rehearsal "],
  ]) {
    await area.pressSequentially(begun);
    await page.keyboard.press("Tab");
    await page.waitForFunction((text) => document.querySelector("textarea")?.value === text, whole);
  }
});

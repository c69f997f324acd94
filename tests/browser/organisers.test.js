// Running a tribe, and its members as people.

import assert from "node:assert/strict";
import { test } from "node:test";
import { Home, annAndBo, answer, card, choose, go, inspect, press, sees, until } from "./support.js";

/** Ann's choir, with each of `names` in a browser at its page. Nobody is anybody's contact. */
async function choir(t, names) {
  const people = await Promise.all(["Ann", ...names].map((name) => Home.named(t, name)));
  await people[0].run("tribe", "create", "Choir");
  await Promise.all(people.map((it) => it.open()));
  const { invite } = await people[0].run("tribe", "invite", "Choir", "--open");
  for (const member of people.slice(1)) await member.run("tribe", "join", invite);
  for (const { page } of people) {
    await page.getByRole("link", { name: "Write to Choir" }).click();
    for (const name of names) await sees(page.getByLabel("Members"), name);
  }
  return people;
}

const member = (page, name) => page.getByLabel("Members").getByRole("listitem").filter({ hasText: name });

test("an organiser pins and deletes, and a page and a draft outlast the hand-over", async (t) => {
  const [ann, bo, cy] = await choir(t, ["Bo", "Cy"]);
  await sees(ann.page, /The link \w+ is open for 50 people .* used by 2/);
  await press(ann.page, "Settings…");
  await choose(ann.page, "Describe…");
  await answer(ann.page, "Describe the tribe", "Tuesdays at <b>eight</b>");
  await sees(cy.page, "Tuesdays at <b>eight</b>");
  await press(ann.page, "Settings…");
  await choose(ann.page, /^Organisers/);
  await choose(ann.page, /^Bo/);
  await choose(ann.page, "Make them one");
  await sees(member(bo.page, "Bo"), "organiser");

  for (const text of ["Bring scores", "Buy my pills"]) await cy.run("post", "--to", "tribe:Choir", text);
  await until("Bo has both", async () => (await bo.run("feed")).length === 2);
  await Promise.all([bo.page.reload(), cy.page.reload()]);
  await press(card(bo.page, "Bring scores"), "More");
  await choose(bo.page, "Pin for all members");
  await sees(cy.page.getByLabel("Pinned posts"), "Bring scores");
  await sees(card(cy.page, "Bring scores"), "pinned");
  await press(card(bo.page, "Buy my pills"), "More");
  await choose(bo.page, "Delete");
  await bo.page.locator("dialog .primary").click();
  await card(cy.page, "Buy my pills").waitFor({ state: "detached" });
  await inspect(bo.page, "organiser");

  await cy.page.getByLabel("Write to the tribe").fill("Written under Ann");
  await press(ann.page, "Settings…");
  await choose(ann.page, /^Hand it over/);
  await choose(ann.page, "Bo");
  await choose(ann.page, "Hand it over");
  for (const { page } of [ann, bo, cy]) await sees(member(page, "Bo"), "founder");
  assert.equal(await cy.page.getByLabel("Write to the tribe").count(), 1);
  const earlier = cy.page.url();
  await go(cy.page, "Tribes");
  await cy.page.getByRole("link", { name: /^Choir/ }).click();
  await sees(cy.page.getByLabel("Pinned posts"), "Bring scores");
  assert.notEqual(cy.page.url(), earlier);
  assert.equal(await cy.page.getByLabel("Write to the tribe").inputValue(), "Written under Ann");
  await cy.page.goto(earlier);
  await press(cy.page, "Post");
  await until("Ann has it", async () => (await ann.run("feed"))[0].text === "Written under Ann");

  await press(cy.page, "Leave");
  await choose(cy.page, "Leave");
  await press(cy.page, "Put it away");
  await sees(cy.page, "Bring it back");
  await go(cy.page, "Tribes");
  await sees(cy.page, "No tribes yet.");
  await cy.page.getByText("Put away (1)").click();
  await cy.page.getByRole("link", { name: /^Choir/ }).click();
  await press(cy.page, "Bring it back");
  await sees(cy.page, "It is back in your lists.");
});

test("a first message from a member is a request, to answer or to refuse", async (t) => {
  const [ann, bo, cy] = await choir(t, ["Bo", "Cy"]);
  await bo.page.getByRole("link", { name: "Message Cy" }).click();
  await sees(bo.page, "A message makes Cy your contact");
  await bo.page.getByLabel("Write a message").fill("A lift on Tuesday?");
  await press(bo.page, "Send");
  await ann.run("dm", "Cy", "Your fee is due");

  await go(cy.page, "Messages");
  await cy.page.getByRole("link", { name: /Your fee is due.*request/ }).click();
  await sees(cy.page, "Ann is no contact of yours.");
  await inspect(cy.page, "message-request");
  await press(cy.page, "Refuse their messages");
  await cy.page.getByText("Your fee is due").waitFor({ state: "detached" });
  await cy.page.getByRole("link", { name: /A lift on Tuesday/ }).click();
  await cy.page.getByLabel("Write a message").fill("Gladly");
  await press(cy.page, "Send");
  await sees(bo.page, "Gladly");
  await cy.page.locator("#request").waitFor({ state: "detached" });
});

test("an offer can be declined", async (t) => {
  const { bo, page } = await annAndBo(t);
  await bo.run("tribe", "create", "Rowers");
  await bo.run("tribe", "add", "Rowers", "Ann");
  await go(page, "Tribes");
  await press(page, "Say no");
  await page.getByText("Bo asks you into").waitFor({ state: "detached" });
  await until("Bo hears of it", async () => (await bo.run("tribe", "list"))[0].asked.length === 0);
});

test("an organiser sees what waits for a founder who is gone, and takes over", async (t) => {
  const [ann, bo, cy] = await choir(t, ["Bo", "Cy", "Di"]);
  await ann.run("tribe", "organiser", "add", "Choir", "Bo", "--yes");
  for (const { page } of [bo, cy]) await sees(member(page, "Bo"), "organiser");
  await ann.page.context().close();
  await ann.web.stop();

  await bo.run("tribe", "remove", "Choir", "Di", "--yes");
  await sees(bo.page, "Waiting for the node of Ann to remove Di.");
  await press(bo.page, "Take it over");
  await choose(bo.page, "Take it over");
  for (const { page } of [bo, cy]) {
    await sees(member(page, "Bo"), "founder");
    for (const gone of ["Ann", "Di"]) await member(page, gone).waitFor({ state: "detached" });
  }
});

// Cancel cancels, and no path ends in a dead end.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Home, annAndBo, answer, card, choose, file, go, newBrowser, press, sees, until } from "./support.js";

async function paste(page, invite) {
  await go(page, "People");
  await press(page, "Add a card or invite");
  await answer(page, "Add a friend's invite", invite);
}

test("Cancel after Link them hands over nothing, and closing a link's line says that it ends it", async (t) => {
  const [ann, spare] = [await Home.named(t, "Ann"), new Home(t)];
  const [laptop, phone] = [await ann.open(), await spare.open()];
  await go(laptop, "Settings");
  await press(laptop, /Link a new device/);
  await choose(laptop, "Cancel the link");
  await sees(laptop, "its line no longer works");
  await press(laptop, /Link a new device/);
  await press(phone, "Link this device");
  await answer(phone, "Link this device", await laptop.locator("#line").inputValue());
  await choose(laptop, "Link them");
  await sees(laptop, "Waiting for the other device");
  await choose(laptop, "Cancel");
  await sees(laptop, /link is (broken off|cancelled)/);
  await choose(phone, "Link them");
  await phone.locator("dialog .error").waitFor();
  assert.deepEqual(await spare.run("persona", "list"), []);
});

test("Cancel during the call makes no friend, and whoever accepts is asked about earlier posts", async (t) => {
  const [ann, bo] = await Promise.all([Home.named(t, "Ann"), Home.named(t, "Bo")]);
  const [page, serving, { invite }] = [await ann.open(), await bo.start("serve"), await bo.run("invite")];
  await ann.run("post", "From before");
  serving.signal("SIGSTOP");
  await paste(page, invite);
  await choose(page, "Only what I post from now on");
  await choose(page, "Accept");
  await until("the call", async () => (await ann.run("status")).pending_invites.length === 1);
  await choose(page, "Cancel");
  await sees(page, "Cancelled. You do not vouch for Bo");
  serving.signal("SIGCONT");
  // The same invite is unused, so the cancelled call has not gone through.
  await (await Home.named(t, "Cy")).run("accept", invite);
  assert.deepEqual(await ann.run("contact", "list"), []);

  await paste(page, (await bo.run("invite")).invite);
  await choose(page, "Accept");
  await sees(page, "you vouch for each other");
  await ann.run("post", "From now");
  await until("Bo reads on", async () => (await bo.run("feed")).length > 0);
  assert.deepEqual(
    (await bo.run("feed")).map((it) => it.text),
    ["From now"],
  );
});

test("an open invite can be withdrawn, and its guest sees it wait and then fail", async (t) => {
  const [ann, bo] = await Promise.all([Home.named(t, "Ann"), Home.named(t, "Bo")]);
  const [{ invite }, guest] = [await ann.run("invite"), await bo.open()];
  await ann.run("invite");
  await paste(guest, invite);
  await choose(guest, "Accept");
  await guest.getByRole("dialog").waitFor({ state: "hidden" });
  await go(guest, "Feed");
  await sees(guest.getByRole("main"), "The invite of Ann waits");
  const [first, second] = await ann.run("invite", "--list");
  await ann.run("invite", "--withdraw", first.id);
  const page = await ann.open();
  await go(page, "People");
  await press(page.locator(`#invite-${second.id}`), "Withdraw");
  await choose(page, "Withdraw");
  await sees(page, "That invite no longer works.");
  assert.deepEqual(await ann.run("invite", "--list"), []);
  await go(guest, "Notifications");
  await sees(guest, "The invite of Ann has failed");
});

test("the first screen takes a recovery phrase, with the card that a friend gives", async (t) => {
  const [ann, lost, spare] = [await Home.named(t, "Ann"), new Home(t), new Home(t)];
  const { recovery_phrase: phrase, id } = await lost.run("init", "Bo");
  const [friend, page] = [await ann.open(), await spare.open()];
  await ann.befriend(lost);
  await go(friend, "People");
  await press(friend, "More about Bo");
  await choose(friend, /Give them their card/);
  await press(page, "Use my recovery phrase");
  await answer(page, "Your card, from a friend", await friend.locator("#line").inputValue());
  await answer(page, "Your recovery phrase", phrase);
  await sees(page, "Now add a friend's card.");
  assert.equal((await spare.run("whoami")).id, id);
  await choose(page, "Close");
  await page.getByRole("heading", { name: "Feed" }).waitFor();
});

test("a commenter from four hops away has a name on their page, and can be added", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  const [cy, di, ed] = await Promise.all(["Cy", "Di", "Ed"].map((name) => Home.named(t, name)));
  await Promise.all([cy.start("serve"), di.start("serve")]);
  await Promise.all([bo.befriend(cy), cy.befriend(di), di.befriend(ed)]);
  await until("Cy has both circles", async () => (await cy.run("vouches")).received.length === 2);
  const { id } = await cy.run("post", "In the middle");
  await until("Ed reads it", async () => (await ed.run("sync"), (await ed.run("feed")).length === 1));
  await ed.run("comment", id, "From afar");
  await ed.run("sync");
  await page.getByRole("link", { name: "1 comment" }).click();
  await card(page, "From afar").getByRole("link", { name: /^Ed#/ }).click();
  await page.getByRole("heading", { name: /^Ed#/ }).waitFor();
  await press(page, "Add as a contact");
  await page.locator("dialog .primary").click();
  await until("the contact", async () => (await ann.run("contact", "list")).some((it) => it.name === "Ed"));
});

test("a bookmark outlasts the browser and the node, and its lock page opens the service", async (t) => {
  const ann = await Home.named(t, "Ann");
  await ann.run("post", "Still here");
  const first = await ann.open();
  const [bookmark, cookies] = [first.url(), await first.context().cookies()];
  await first.goto("about:blank");
  await ann.web.stop();
  ann.env.TWOHOP_NEW_PASSPHRASE = "open sesame";
  await ann.run("passphrase", "set");
  const service = await ann.start("serve", "--wait-for-unlock");
  await ann.start("web", "--no-open");
  const page = await newBrowser(t);
  await page.context().addCookies(cookies.filter((it) => it.expires > 0));
  await page.goto(bookmark);
  await page.getByLabel("Passphrase").fill("open sesame");
  await press(page, "Unlock");
  await sees(page, "Still here");
  await until("the service is online", () => service.lines.some((it) => it.includes('"ready":true')));
});

test("a video that cannot be fetched or played says why, and tries again", async (t) => {
  const [ann, bo] = await Promise.all([Home.named(t, "Ann"), Home.named(t, "Bo")]);
  const page = await ann.open();
  await ann.befriend(bo);
  await bo.run("post", "Watch", "--keep-metadata", "--attach", file("film.webm", "no film"));
  await bo.run("sync");
  await page.locator("video").evaluate((it) => void it.play().catch(() => {}));
  await sees(card(page, "Watch").getByRole("alert"), /online/);
  await bo.start("serve");
  await until(
    "it is fetched",
    async () => (
      await press(page, "Try again"),
      (await page.getByRole("alert").filter({ hasText: "Try again" }).innerText()).includes("cannot play")
    ),
  );
  page.faults = page.faults.filter((it) => !it.includes("404"));
});

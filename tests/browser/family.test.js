// A family moves over from its group chat with no manual. Each click, paste and typed field counts as one action.

import assert from "node:assert/strict";
import { test } from "node:test";
import { Home, card, file, inspect, loads, photo, press, sees, until } from "./support.js";

class Relative extends Home {
  actions = 0;

  constructor(t, name) {
    super(t);
    this.name = name;
  }

  press(name, within = this.page) {
    this.actions++;
    return press(within, name);
  }

  choose(name) {
    return this.press(name, this.page.getByRole("dialog"));
  }

  follow(name) {
    this.actions++;
    return this.page.getByRole("link", { name }).first().click();
  }

  type(label, text) {
    this.actions++;
    return this.page.getByLabel(label).fill(text);
  }

  tick(label) {
    this.actions++;
    return this.page.getByLabel(label).check();
  }

  /** Wherever the focus happens to be. */
  async paste(text) {
    this.actions++;
    await this.page.evaluate((it) => navigator.clipboard.writeText(it), text);
    await this.page.keyboard.press("ControlOrMeta+V");
  }

  /** The button, and then the files in the browser's own dialog. */
  async attach(paths) {
    const [chooser] = await Promise.all([this.page.waitForEvent("filechooser"), this.press("Attach")]);
    this.actions++;
    await chooser.setFiles(paths);
    await sees(this.page, `${paths.length} files attached.`);
  }

  /** From an empty home, with what they were sent. */
  async begin(message) {
    await this.open();
    await this.page.getByLabel("Choose the name").waitFor();
    await this.paste(message);
    await this.type("Choose the name", this.name);
    await this.press("Start");
    await this.choose("I have written them down");
  }

  async join(message) {
    await this.begin(message);
    await this.choose("Join");
    await this.page.getByRole("heading", { name: "Family", level: 1 }).waitFor();
  }

  async vote() {
    const poll = card(this.page, "When shall we meet?");
    await this.press(/^12 June/, poll);
    await poll.getByRole("button", { name: /^12 June/, pressed: true }).waitFor();
  }

  async goOffline() {
    await this.page.context().close();
    await this.web.stop();
  }
}

test("a family of six with a keeper goes from nothing to a shared album and a settled date", async (t) => {
  const keeper = await Home.named(t, "Attic");
  await keeper.start("serve", "--keeper");
  const family = ["Ann", "Bo", "Cy", "Di", "Ed", "Flo"].map((name) => new Relative(t, name));
  const [ann, bo, cy, di, ed, flo] = family;

  await ann.begin((await keeper.run("keeper", "invite")).invite);
  await ann.choose("Use it");
  await sees(ann.page, "is your keeper");
  await ann.follow("found a tribe");
  await ann.type("Its name", "Family");
  await ann.tick("Let newcomers read");
  await ann.press("Found it");
  await ann.choose("Make the link");
  await ann.choose("Copy");
  await sees(ann.page, "Copied.");
  const message = await ann.page.evaluate(() => navigator.clipboard.readText());
  assert.match(message, /^Join .* paste this whole message into it\.\n\ntwohop\w+$/);
  await ann.choose("Done");
  await ann.type("Write to the tribe", "When shall we meet?");
  await ann.press("Poll");
  await ann.type("Option 1", "5 June");
  await ann.type("Option 2", "12 June");
  await ann.press("Post");
  await ann.vote();

  const votes = (number) => sees(card(ann.page, "When shall we meet?"), `${number} votes`);
  for (const [before, relative] of [bo, cy, di, ed].entries()) {
    await relative.join(message);
    await relative.vote();
    await votes(before + 2);
    if (relative !== ed) await relative.goOffline();
  }
  await ed.attach([file("lake.png", await photo(900, 600)), file("hill.png", await photo(900, 700))]);
  await ed.press("Post");
  await until("Ann has its pictures", async () => {
    const [{ attachments }] = await ann.run("feed");
    return attachments.length === 2 && attachments.every((it) => it.display?.held);
  });

  // Flo is never online with Ed, and asks while Ann is away too.
  await Promise.all([ed.goOffline(), ann.goOffline()]);
  await flo.join(message);
  await sees(flo.page, "You are not in yet.");
  await inspect(flo.page, "waiting-to-join");
  await ann.open();
  await flo.vote();
  // An album that came a moment after the poll waits behind a button, so that the poll does not move.
  await flo.page.locator("article .album").waitFor({ state: "attached" });
  await flo.page.reload();
  for (const at of [0, 1]) await loads(flo.page.locator(".album img").nth(at), 900);
  await votes(6);
  await inspect(flo.page, "family");

  // Only the keeper is online beside Bo, who left before the album came.
  await ann.run("sync");
  await Promise.all([flo.goOffline(), ann.goOffline()]);
  await bo.open();
  await sees(card(bo.page, "When shall we meet?"), "6 votes");
  await loads(bo.page.locator(".album img").first(), 900);

  const counts = Object.fromEntries(family.map((it) => [it.name, it.actions]));
  assert.deepEqual(counts, { Ann: 18, Bo: 6, Cy: 6, Di: 6, Ed: 9, Flo: 6 });
});

test("the first screen takes a friend's invite too, and makes no persona for a line that is cut short", async (t) => {
  const [ann, bo] = [await Home.named(t, "Ann"), new Relative(t, "Bo")];
  await ann.start("serve");
  const { invite } = await ann.run("invite");
  const page = await bo.open();
  await bo.type("Choose the name", "Bo");
  await bo.paste(invite.slice(0, 200));
  await bo.press("Start");
  await sees(page, "That line is not whole");
  await bo.paste(invite);
  await bo.press("Start");
  await bo.choose("I have written them down");
  await bo.choose("Accept");
  await sees(page, "you vouch for each other");
});

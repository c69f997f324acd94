// The demo's screens, narrow and wide, dark and light. The other files inspect those that the demo lacks.

import assert from "node:assert/strict";
import { test } from "node:test";
import { Home, card, choose, go, inspect, press, sees } from "./support.js";

test("every screen of the demo is sound, through anyone's eyes", async (t) => {
  const page = await new Home(t).open({}, ["demo", "--web"]);
  await sees(card(page, "dig the new bed"), /Allotment[^]*2 people have voted/);
  assert.equal(
    await card(page, "The long walk")
      .getByRole("img", { name: /ridges|moorland|lake/ })
      .count(),
    3,
  );
  await inspect(page, "feed");
  await card(page, "The long walk")
    .getByRole("link", { name: /comments/ })
    .click();
  await sees(page, "by the stile");
  await inspect(page, "thread");
  for (const name of ["Notifications", "Messages"]) {
    await go(page, name);
    await inspect(page, name.toLowerCase());
  }
  await page.getByRole("main").getByRole("link", { name: "Bob" }).click();
  await sees(page, "exactly two");
  await inspect(page, "chat");
  await go(page, "People");
  await inspect(page, "people");
  await page.getByRole("link", { name: "Bob" }).click();
  await sees(page, "A contact");
  await inspect(page, "person");
  await press(page, "More about Bob");
  await sees(page, "Compare fingerprints");
  await inspect(page, "menu");
  await page.keyboard.press("Escape");
  await go(page, "Search");
  await page.getByLabel("Words to find").fill("the van");
  await page.keyboard.press("Enter");
  await sees(page, /\d+ match/);
  await inspect(page, "search");
  await go(page, "Settings");
  await inspect(page, "settings");
  await page.getByRole("link", { name: "Who is online" }).click();
  await sees(page, "Loopback mode");
  await inspect(page, "network");

  await go(page, "My circle");
  const verdict = (name, words) => sees(page.locator(".row").filter({ has: page.getByRole("link", { name }) }), words);
  await Promise.all([verdict("Bob", "reads it"), verdict("Carol", "reads it"), verdict("Erin", "cannot tell")]);
  await inspect(page, "circle");
  await page.getByRole("checkbox", { name: "Bob" }).check();
  await Promise.all([verdict("Bob", "reads it"), verdict("Carol", "cannot tell")]);
  await page.getByRole("radio", { name: "Friends", exact: true }).check();
  await Promise.all([verdict("Carol", "does not read it"), verdict("Erin", "does not read it")]);

  await press(page, /Be someone else/);
  await choose(page, "Erin");
  await sees(page, "upright piano");
  await sees(page.getByRole("navigation"), "Erin");
  assert.equal(await card(page, "Housewarming").count(), 0);
  await page.getByLabel("What is new?").fill("مرحبا بالجميع! هل من أحد يسبح غدًا؟\nSee you at seven.");
  await press(page, "Post");
  assert(
    await card(page, "مرحبا")
      .locator(".words")
      .evaluate((it) => it.matches(":dir(rtl)")),
  );
  await inspect(page, "right-to-left");
});

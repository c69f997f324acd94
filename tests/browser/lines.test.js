// Any box for pasting, and the page itself, takes any kind of line.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Home, choose, go, press, sees } from "./support.js";

test("a keeper's invite in the box for tribes, and a tribe's invite on the page, are used after a question", async (t) => {
  const [ann, bo, box] = await Promise.all(["Ann", "Bo", "Box"].map((name) => Home.named(t, name)));
  await box.start("serve", "--keeper");
  await ann.run("tribe", "create", "Choir");
  const page = await bo.open();

  await go(page, "Tribes");
  await page.getByLabel("Paste its invite").fill((await box.run("keeper", "invite")).invite);
  await press(page, "Ask to join");
  await sees(page, "It does learn whom you know");
  assert.deepEqual((await box.run("keeper", "list")).members, []);
  await choose(page, "Use it");
  await sees(page, "Box is your keeper.");

  await page.evaluate(
    (text) => {
      const clipboardData = new DataTransfer();
      clipboardData.setData("text", text);
      document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
    },
    (await ann.run("tribe", "invite", "Choir")).invite,
  );
  await choose(page, "Join");
  await sees(page, "let you into Choir");
});

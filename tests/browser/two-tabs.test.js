// What is changed in one tab shows in the other.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Home, choose, go, press, sees, until } from "./support.js";

async function twoTabs(t, name) {
  const ann = await Home.named(t, "Ann");
  await go(await ann.open(), name);
  return [ann.page, await ann.tab()];
}

const holds = (field, text) => until(`it holds ${text}`, async () => (await field.inputValue()) === text);

test("a bio shows as it was typed", async (t) => {
  const [first, second] = await twoTabs(t, "Settings");
  assert.equal(await first.locator("#field-Bio").inputValue(), "");
  await first.locator("#field-Bio").fill("A baker");
  await press(first, "Save my bio");
  await holds(second.locator("#field-Bio"), "A baker");
});

test("a field that was saved follows a later change", async (t) => {
  const [first, second] = await twoTabs(t, "Settings");
  await first.locator("#field-Name").fill("Annie");
  await press(first, "Save my name");
  await holds(second.locator("#field-Name"), "Annie");
  await second.locator("#field-Name").fill("Anna");
  await press(second, "Save my name");
  await holds(first.locator("#field-Name"), "Anna");
});

test("turning the bell off is a change that other tabs hear of", async (t) => {
  const [first, second] = await twoTabs(t, "Settings");
  // A tab also looks again by itself now and then, which would hide the fault.
  const version = () => second.evaluate(async () => (await (await fetch("changes")).json()).version);
  const before = await version();
  await press(first, "Off");
  await sees(first, "When news arrives: off");
  assert.notEqual(await version(), before);
  await sees(second, "When news arrives: off");
});

test("an invite that is withdrawn is no longer offered for copying", async (t) => {
  const [first, second] = await twoTabs(t, "People");
  await press(first, "Invite a friend");
  await choose(first, "Make an invite");
  await first.getByRole("img", { name: "QR code" }).waitFor();
  await press(second, "Withdraw");
  await choose(second, "Withdraw");
  await sees(first, "That invite is no longer open.");
  assert.equal(await first.getByRole("dialog").count(), 0);
});

// Removing personas.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Home, choose, sees } from "./support.js";

test("removing the persona in use leads to the one that is left, and then to the first page", async (t) => {
  const ann = await Home.named(t, "Ann");
  await ann.run("persona", "add", "Work");
  await ann.open();
  const { page } = ann;
  for (const name of ["Ann", "Work"]) {
    await page.getByRole("button", { name: new RegExp(`${name}.*Switch persona`) }).click();
    await choose(page, /^Remove a persona/);
    await choose(page, name);
    await sees(page, `Delete ${name} for good?`);
    await choose(page, /^delete$/i);
    await sees(page, `Deleted ${name}.`);
  }
  await sees(page, "Welcome to twohop");
  assert.deepEqual(await ann.run("persona", "list"), []);
  // The page of a persona may be fetched once more just as it goes.
  page.faults = page.faults.filter((it) => !it.includes("404"));
});

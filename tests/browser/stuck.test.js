// Troubles that once needed the command line.

import { createSocket } from "node:dgram";
import { once } from "node:events";
import { test } from "node:test";
import { Home, card, choose, go, press, sees } from "./support.js";

test("a home without a default persona asks for one", async (t) => {
  const ann = await Home.named(t, "Ann");
  for (const name of ["Work", "Club"]) await ann.run("persona", "add", name);
  await ann.run("--persona", "Work", "post", "Minutes");
  await ann.run("persona", "remove", "Ann", "--yes");
  const page = await ann.open();
  await page.getByRole("link", { name: "Work" }).click();
  await card(page, "Minutes").waitFor();
});

test("a node whose port is taken moves from Settings, where a recovery can also start again", async (t) => {
  const ann = await Home.named(t, "Ann");
  const serving = await ann.start("serve");
  await serving.stop();
  const squatter = createSocket("udp4").bind(serving.personas[0].port, "127.0.0.1");
  t.after(() => squatter.close());
  await once(squatter, "listening");
  const page = await ann.open();
  await sees(page, "move to another port in Settings");
  await go(page, "Settings");
  await press(page, "Move to another port");
  await page.getByText("You are offline: cannot listen").waitFor({ state: "detached" });
  await press(page, /My keys/);
  await choose(page, /Recover again/);
  await sees(page, "Your card, from a friend");
});

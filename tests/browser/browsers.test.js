// What browsers do by themselves, small screens, and the keyboard.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Home, annAndBo, choose, file, go, inspect, photo, press, sees, until } from "./support.js";

test("no page offers its words to translation, spelling or the session store", async (t) => {
  const page = await (await Home.named(t, "Ann")).open();
  for (const name of ["Feed", "Tribes", "Settings"]) {
    await go(page, name);
    const areas = await page
      .locator("textarea")
      .evaluateAll((all) => all.map((it) => [it.autocomplete, it.spellcheck, it.translate]));
    assert.deepEqual(areas, [["off", false, false]], name);
  }
});

test("pasted cells stay text, the Enter of an IME sends nothing, and the text box grows anywhere", async (t) => {
  const { page } = await annAndBo(t);
  await page.addInitScript(() => (CSS.supports = () => false));
  await page.reload();
  await go(page, "Messages");
  await page.getByRole("main").getByRole("link", { name: "Bo" }).click();
  const area = page.getByLabel("Write a message");
  await area.evaluate((it) => (it.style.fieldSizing = "fixed"));
  const { height } = await area.boundingBox();
  await area.fill("One\nTwo\nThree");
  assert((await area.boundingBox()).height > 2 * height);
  const wereLeftAlone = await area.evaluate((it) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", "1\t2");
    clipboardData.setData("text/html", "<table></table>");
    clipboardData.items.add(new File(["cells"], "image.png"));
    const init = { bubbles: true, cancelable: true, clipboardData, key: "Enter", keyCode: 229 };
    return [new ClipboardEvent("paste", init), new KeyboardEvent("keydown", init)].map((event) =>
      it.dispatchEvent(event),
    );
  });
  assert.deepEqual(wereLeftAlone, [true, true]);
});

test("on a phone, six photos and a notice hide neither Send nor the text box, and no dialog loses the focus", async (t) => {
  const { bo, page } = await annAndBo(t, { viewport: { width: 360, height: 640 } });
  await bo.run("dm", "Ann", "Send photos");
  await go(page, "Messages");
  await page.getByRole("main").getByRole("link", { name: "Bo" }).click();
  await press(page, "Delete this message");
  await choose(page, "Delete");
  await page.locator(".bubble").waitFor({ state: "detached" });
  await until("the focus is somewhere", () => page.evaluate(() => document.activeElement !== document.body));
  const picture = await photo();
  await page.locator("[type=file]").setInputFiles([1, 2, 3, 4, 5, 6].map((it) => file(`${it}.png`, picture)));
  await until("all are in", async () => (await page.locator(".attached img").count()) === 6);
  await press(page, "More");
  await choose(page, /^Mute/);
  await page.locator("#toast p").waitFor();
  const isOnTop = (it) => {
    const { x, y, width, height } = it.getBoundingClientRect();
    return document.elementFromPoint(x + width / 2, y + height / 2) === it;
  };
  for (const it of [page.getByRole("button", { name: "Send" }), page.getByLabel("Write a message")])
    assert(await it.evaluate(isOnTop));
  await page.getByRole("button", { name: "Skip to the text box" }).press("Enter");
  assert(await page.getByLabel("Write a message").evaluate((it) => it.matches(":focus")));
  await inspect(page, "six-photos");
});

test("a desktop notice is the browser's own, and one that cannot be shown is said", async (t) => {
  const { bo, page } = await annAndBo(t);
  await page.addInitScript(() => {
    window.Notification = class extends EventTarget {
      static permission = "denied";
      static requestPermission = async () => Notification.permission;
      constructor(words) {
        super();
        window.shown = words;
      }
    };
  });
  await page.reload();
  await go(page, "Settings");
  await press(page, "Desktop");
  await sees(page, "does not let twohop show notices");
  await page.evaluate(() => (Notification.permission = "granted"));
  await bo.run("dm", "Ann", "Hello");
  await until("the notice", () => page.evaluate(() => window.shown === "Something new in twohop"));
  assert.match(await page.title(), /^\(\d\) /);
});

test("a full badge fits beside its tab's name, and a device's name keeps its spelling", async (t) => {
  const ann = await Home.named(t, "Ann");
  await ann.run("device", "rename", (await ann.run("device", "list"))[0].id, "iPad");
  const page = await ann.open({ viewport: { width: 1280, height: 860 } });
  await go(page, "Settings");
  await sees(page, /^iPad/);
  await go(page, "Notifications");
  const fits = await page.locator("nav [aria-current]").evaluate((tab) => {
    const height = tab.offsetHeight;
    const badge = Object.assign(document.createElement("span"), { className: "badge", textContent: "99+" });
    tab.append(badge);
    return tab.offsetHeight === height && badge.getBoundingClientRect().right <= tab.getBoundingClientRect().right;
  });
  assert(fits);
});

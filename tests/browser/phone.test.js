// A phone as a screen of a node that runs as a service.

import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readFileSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Phone, tap, wayIn } from "./phones.js";
import { Home, card, choose, file, go, inspect, photo, press, range, sees, until } from "./support.js";

const GONE = "Your computer does not answer";

/** Ann's service with her phone, and her friend Bo. */
async function annsPhone(t) {
  const [ann, bo] = await Promise.all([Home.named(t, "Ann"), Home.named(t, "Bo")]);
  const way = await wayIn(ann);
  await bo.start("serve");
  await bo.befriend(ann);
  const service = await ann.start("serve");
  const phone = await Phone.pairedWith(ann, way.origin);
  return { ann, bo, service, phone, page: phone.page, ...way };
}

function holds(dir, words) {
  const files = readdirSync(dir, { recursive: true }).map((it) => join(dir, it));
  const all = files.filter((it) => statSync(it, { throwIfNoEntry: false })?.isFile()).map((it) => readFileSync(it));
  return all.some((bytes) => ["utf8", "utf16le"].some((encoding) => bytes.includes(words, 0, encoding)));
}

const box = (page) => page.locator(".composer textarea");
const texts = async (home, other) => (await home.run("messages", other)).map((it) => it.text);

test("it is paired, posts a photo that a friend gets, outlasts a restart of both sides, and is removed", async (t) => {
  const { ann, bo, service, phone, origin } = await annsPhone(t);
  let { page } = phone;
  await box(page).fill("Closed words at the lake");
  const [camera] = await Promise.all([page.waitForEvent("filechooser"), tap(page, "Camera")]);
  assert.equal(await camera.element().getAttribute("capture"), "environment");
  await camera.setFiles(file("lake.png", await photo()));
  await page.getByLabel("Describe lake.png").waitFor();
  await tap(page, "Post");
  await until("Bo has the photo", async () => (await bo.run("feed"))[0]?.attachments[0]?.display?.held);
  await bo.run("comment", (await bo.run("feed"))[0].id, "Closed words from Bo");
  await card(page, "at the lake")
    .getByRole("link", { name: /1 comment/ })
    .tap();
  await sees(page, "Closed words from Bo");

  await phone.context.close();
  await service.stop("SIGKILL");
  assert.deepEqual([holds(phone.profile, "Closed words"), holds(phone.profile, origin)], [false, true]);
  page = await phone.start();
  await page.goto(origin);
  await sees(page, GONE);
  await ann.start("serve");
  await sees(page, "Closed words at the lake");

  const [browser] = await ann.run("browser", "list");
  assert.deepEqual([browser.name, browser.push], ["Chrome on Android", false]);
  await box(page).fill("Half a thought");
  await ann.run("browser", "remove", browser.id);
  await sees(page, "This browser is not paired");
  assert(!/Ann|lake/.test(await page.content()));
  assert.deepEqual([await ann.run("browser", "list"), await page.evaluate(() => localStorage.length)], [[], 0]);
  await page.getByRole("textbox").fill(`Here you are: ${(await ann.run("browser", "pair")).url}.`);
  await tap(page, "Pair");
  await sees(page, "Closed words at the lake");
});

test("Settings on the computer pairs it and removes it, and its own Settings has none of the computer's", async (t) => {
  const ann = await Home.named(t, "Ann");
  const { origin, port } = await wayIn(ann);
  const computer = await ann.open({}, ["web", "--origin", origin, "--port", `${port}`]);
  await go(computer, "Settings");
  await press(computer, "Pair a phone…");
  await computer.getByRole("img", { name: "The same as a QR code" }).waitFor();
  const page = await new Phone(t, origin).start();
  await page.goto(await computer.locator("#line").inputValue());
  await inspect(page, "pairing");
  await press(page, "Pair");
  await sees(computer, "Chrome on Android is paired.");
  await go(page, "Settings");
  await sees(page, "Whoever runs the computer can read all");
  await inspect(page, "phone-settings");
  assert.doesNotMatch(
    await page.innerText("main").then((it) => it.split("About me")[1]),
    /Backup|Passphrase|My keys|My devices|My phones/,
  );
  await press(computer, /^Remove Chrome on Android/);
  await choose(computer, "Remove");
  await sees(page, "This browser is not paired");
});

test("on a link that breaks, nothing typed is lost and each thing is sent once", async (t) => {
  const { ann, bo, service, phone, link, origin } = await annsPhone(t);
  let { page } = phone;
  await page.goto(`${origin}/app/messages/${bo.id}`);
  const write = async (words) => (await box(page).fill(words), tap(page, "Send"));
  const settled = () => until("nothing is on its way", async () => (await page.getByText("on its way").count()) === 0);

  // The node takes it, and forgets in a kill that it has answered.
  await box(page).fill("one");
  await until("the draft is saved", () => page.evaluate(() => localStorage.length === 0));
  link.set("deaf");
  await tap(page, "Send");
  await until("the node has it", async () => (await texts(ann, "Bo")).length === 1);
  await service.stop("SIGKILL");
  link.set("up");
  await sees(page, GONE);
  await write("two");
  await ann.start("serve");
  await settled();
  assert.deepEqual(await texts(ann, "Bo"), ["one", "two"]);

  // The phone closes the page while it has no link.
  link.set("down");
  await sees(page, GONE);
  await write("three, unheard");
  await write("four, unheard");
  await box(page).fill("five, unheard");
  await until("all is kept", () => page.evaluate(() => localStorage.length === 3));
  await phone.context.close();
  assert(!holds(phone.profile, "unheard"));
  link.set("up");
  page = await phone.start();
  await page.goto(`${origin}/app/messages/${bo.id}`);
  await until("the draft is back", async () => (await box(page).inputValue()) === "five, unheard");
  await until("Bo has all", async () => (await texts(bo, "Ann")).length >= 4);
  assert.deepEqual(await texts(ann, "Bo"), ["one", "two", "three, unheard", "four, unheard"]);
  await until("nothing is kept", () => page.evaluate(() => localStorage.length === 0));

  // What is no draft is done once too.
  await go(page, "Tribes");
  await page.locator("#found [name=text]").fill("Family");
  link.set("deaf");
  await page.locator("#found button").tap();
  await until("it is founded", async () => (await ann.run("tribe", "list")).length === 1);
  link.set("up");
  await page.waitForURL(/tribes\/\w+/);
  assert.equal((await ann.run("tribe", "list")).length, 1);
});

test("what waits for the link stays as it was shown, can be taken back, and is shown if it cannot go out", async (t) => {
  const { ann, bo, phone, link, origin } = await annsPhone(t);
  let { page } = phone;
  const { id } = await bo.run("post", "Soon gone");
  await sees(page, "Soon gone");
  await box(page).fill("First words");
  link.set("down");
  await sees(page, GONE);
  await page.getByText("Public", { exact: true }).tap();
  await sees(page, "Asking your computer who reads this");
  await tap(page, "Post");
  await sees(page, "On its way");
  assert(await box(page).evaluate((it) => it.inert));
  await tap(page, "Do not send");
  await page.getByText("Friends", { exact: true }).tap();
  await tap(page, "Post");
  link.set("up");
  await card(page, "First words").waitFor();
  assert.deepEqual(
    (await ann.run("feed", "--author", ann.id)).map((it) => it.audience),
    ["friends"],
  );

  await page.goto(`${origin}/app/post/${id}`);
  link.set("down");
  await sees(page, GONE);
  await box(page).fill("A late answer");
  await tap(page, "Send");
  await until("it is kept", () => page.evaluate(() => localStorage.length === 2));
  await phone.context.close();
  await bo.run("delete", id);
  await until("Ann has heard", async () => (await ann.run("feed")).length === 1);
  link.set("up");
  page = await phone.start();
  await page.goto(origin);
  assert.equal(
    await page.getByRole("dialog", { name: "This was not sent" }).getByRole("textbox").inputValue(),
    "A late answer",
  );
});

test("an upload goes on where it broke off, and its draft outlasts a restart of the node", async (t) => {
  const { ann, service, page, link } = await annsPhone(t);
  const contents = randomBytes(6 << 20);
  const before = link.sent;
  link.breakAfter = before + (5 << 20);
  await page.locator("input[type=file]").first().setInputFiles(file("data.bin", contents));
  await sees(page, GONE);
  link.set("up");
  await page.getByLabel("Describe data.bin").waitFor();
  assert(link.sent - before < 1.5 * contents.length, `${link.sent - before} bytes were sent`);

  await service.stop("SIGKILL");
  await sees(page, GONE);
  await box(page).fill("The data");
  await tap(page, "Post");
  await ann.start("serve");
  await card(page, "The data").waitFor();
  const [posts, out] = [await ann.run("feed"), join(ann.root, "saved")];
  await ann.run("attachment", "save", posts[0].id, "--out", out);
  assert.deepEqual([posts.length, readFileSync(join(out, readdirSync(out)[0])).equals(contents)], [1, true]);
});

test("it can be installed, takes what is shared, and keeps its composer above a keyboard and inside the safe area", async (t) => {
  const { ann, bo, phone, page } = await annsPhone(t);
  const tools = await phone.context.newCDPSession(page);
  assert.deepEqual((await tools.send("Page.getInstallabilityErrors")).installabilityErrors, []);

  // As a share sheet does it.
  const { share_target: target } = JSON.parse((await tools.send("Page.getAppManifest")).data);
  await page.evaluate(
    ([{ action, method, enctype, params }, bytes]) => {
      const [form, chosen] = [
        Object.assign(document.createElement("form"), { action, method, enctype }),
        new DataTransfer(),
      ];
      chosen.items.add(new File([new Uint8Array(bytes)], "shared.png"));
      const field = (more) => Object.assign(document.createElement("input"), more);
      form.append(field({ type: "file", name: params.files[0].name, files: chosen.files }));
      form.append(field({ name: params.text, value: "Look" }));
      document.body.appendChild(form).submit();
    },
    [target, [...(await photo(90, 60))]],
  );
  await sees(page, "A file to add");
  await go(page, "People");
  await page.getByRole("link", { name: "Bo" }).first().tap();
  await page
    .getByRole("main")
    .getByRole("button", { name: /message/i })
    .first()
    .tap();
  await page.locator(".composer.chat").waitFor();
  await tap(page, "Add it here");
  await page.getByLabel("Describe shared.png").waitFor();
  await tap(page, "Send");
  await until("Bo has it", async () => (await bo.run("messages", "Ann"))[0]?.attachments[0]?.name === "shared.png");
  assert.deepEqual([await texts(bo, "Ann"), await ann.posts()], [["Look"], []]);

  const bottomOf = (selector) =>
    page
      .locator(selector)
      .first()
      .evaluate((it) => it.getBoundingClientRect().bottom);
  await tools.send("Emulation.setSafeAreaInsetsOverride", { insets: { top: 47, bottom: 34 } });
  await until("the tabs are clear of the edge", async () => (await bottomOf(".tabs a")) === 844 - 34);
  assert((await page.locator(".brand").boundingBox()).y >= 47);
  // As Safari's keyboard does it, and then as Chrome's does.
  const cover = (height) => {
    Object.defineProperty(visualViewport, "height", { get: () => innerHeight - height, configurable: true });
    visualViewport.dispatchEvent(new Event("resize"));
  };
  await page.evaluate(cover, 340);
  assert((await bottomOf(".composer")) <= 844 - 340);
  await page.evaluate(cover, 0);
  await page.setViewportSize({ width: 390, height: 500 });
  await until("it is above the keyboard", async () => (await bottomOf(".composer")) <= 500);
});

test("the feed's first screen is under 100 KB, with its scripts and all that TLS adds", async (t) => {
  const { ann, phone, link, origin } = await annsPhone(t);
  // Longer than the feed shows, and hard to compress.
  const posts = range(40).map(() => JSON.stringify({ text: randomBytes(600).toString("base64").replaceAll("+", " ") }));
  await ann.run("post", "--batch", file("posts.jsonl", posts.join("\n")));
  await phone.context.close();
  const [page, before] = [await phone.start(), link.received];
  await Promise.all([page.waitForRequest(/changes\?after/), page.goto(`${origin}/app/feed`)]);
  const bytes = link.received - before;
  t.diagnostic(`${bytes} bytes for ${await page.locator("article").count()} posts`);
  assert(bytes < 100_000, `${bytes} bytes`);
});

// Who gets in, and what others' words and files can do. Every other server here is the test's own.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, readdirSync, statSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { chromium } from "playwright-core";
import { chromiumOptions } from "../../scripts/chromium.js";
import * as support from "./support.js";

const { Home, annAndBo, card, choose, file, go, inspect, newBrowser, otherServer, photo, press, sees, until } = support;

/** Ann's page with a closed post, and all that a request of her own has. */
async function session(t) {
  const ann = await Home.named(t, "Ann");
  await ann.run("post", "Closed words");
  const page = await ann.open();
  const [{ name, value }] = await page.context().cookies();
  const { base, token } = await page.evaluate(() => ({ base: document.baseURI, token: document.body.dataset.token }));
  const headers = { cookie: `${name}=${value}`, origin: new URL(base).origin, "x-twohop-token": token };
  return { ann, page, base, headers, posts: async () => (await ann.run("feed")).length };
}

function send(url, headers, body) {
  const set = Object.fromEntries(Object.entries(headers).filter(([, value]) => value));
  return new Promise((resolve, reject) => {
    const asking = request(
      url,
      { method: body === undefined ? "GET" : "POST", headers: set, agent: false },
      async (it) =>
        resolve({ status: it.statusCode, headers: it.headers, text: Buffer.concat(await it.toArray()).toString() }),
    );
    asking.on("error", reject).end(body);
  });
}

const POST = "text=Forged&audience=public";

test("each part of the session is needed", async (t) => {
  const { ann, base, headers, posts } = await session(t);
  const port = new URL(base).port;
  const wrong = [
    { cookie: "" },
    { cookie: "twohop=0" },
    { host: `rebound.test:${port}`, origin: `http://rebound.test:${port}` },
    { origin: "http://127.0.0.1:1" },
    { origin: "null" },
    { "sec-fetch-site": "same-site" },
  ];
  for (const change of wrong) {
    assert((await send(`${base}feed`, { ...headers, ...change })).status >= 400, JSON.stringify(change));
  }
  for (const change of [...wrong, { origin: "" }, { "x-twohop-token": "" }, { "x-twohop-token": "0" }]) {
    assert(
      (await send(`${base}do/send/new-post`, { ...headers, ...change }, POST)).status >= 400,
      JSON.stringify(change),
    );
  }
  assert.equal((await send(`http://127.0.0.1:${port}/0/${ann.id}/feed`, headers)).status, 403);
  assert.equal((await send(ann.web.url, {})).status, 403);
  assert.equal(await posts(), 1);

  assert.match((await send(`${base}feed`, headers)).text, /Closed words/);
  await send(`${base}do/send/new-post`, headers, POST);
  assert.equal(await posts(), 2);
});

test("another site, another port and a rebound name get nothing, even with the address", async (t) => {
  const { page, base, headers, posts } = await session(t);
  const other = await otherServer(t, () => `<iframe src="${base}feed"></iframe>`);
  const visitor = await page.context().newPage();
  const statuses = [];
  visitor.on("response", (it) => it.url().startsWith(base) && statuses.push(it.status()));
  for (const host of ["other.test", "127.0.0.1"]) {
    await visitor.goto(`http://${host}:${other.port}/`);
    const read = await visitor.evaluate(
      async ([base, token, body]) => {
        const [url, credentials] = [`${base}do/send/new-post`, "include"];
        await fetch(url, { method: "POST", mode: "no-cors", credentials, body }).catch(() => {});
        await fetch(url, { method: "POST", headers: { "x-twohop-token": token }, credentials, body }).catch(() => {});
        return fetch(`${base}feed`, { credentials }).then((it) => it.text(), String);
      },
      [base, headers["x-twohop-token"], POST],
    );
    assert.match(read, /Failed to fetch/);
  }
  assert(statuses.length > 0 && statuses.every((it) => it === 403), String(statuses));
  assert.deepEqual(
    other.requests.filter((it) => it.headers.cookie),
    [],
  );
  assert.equal((await visitor.goto(`${base.replace("127.0.0.1", "rebound.test")}feed`)).status(), 421);
  assert.equal((await (await newBrowser(t)).goto(`${base}feed`)).status(), 403);
  assert.equal(await posts(), 1);
});

test("another user of the machine cannot use the link, and its owner still can from any page", async (t) => {
  const ann = await Home.named(t, "Ann");
  const { url } = await ann.start("web", "--no-open");
  const asNobody = [
    "setpriv",
    "--reuid=65534",
    "--regid=65534",
    "--clear-groups",
    "curl",
    "-si",
    "--noproxy",
    "*",
    url,
  ];
  const [program, ...args] = process.getuid() === 0 ? asNobody : ["sudo", ...asNobody];
  assert.match(execFileSync(program, args).toString(), /^HTTP\/1.1 403/);

  const [page, other] = [await newBrowser(t), await otherServer(t, () => `<a href="${url}">Open</a>`)];
  await page.goto(`http://other.test:${other.port}/`);
  await page.getByRole("link").click();
  await page.getByRole("heading", { name: "Feed" }).waitFor();
});

test("others' words stay words, wherever they are shown", async (t) => {
  const HOSTILE = `"'></textarea></title><img src=x onerror=alert(1) id=pwned>`;
  const [ann, eve] = await Promise.all([Home.named(t, "Ann"), Home.named(t, HOSTILE)]);
  await eve.run("profile", "set", "--bio", HOSTILE);
  await eve.start("serve");
  await eve.befriend(ann);
  const page = await ann.open();
  const name = `"'><img src=x onerror=alert(1) id=pwned>`;
  const files = ["--attach", file(`${name}.png`, await photo()), "--alt", HOSTILE, "--attach", file(name, "text")];
  const links = `javascript:alert(1) https://bank.test@evil.test/"onclick="alert(1) #tag"><b/id=pwned>x \u202egnp.exe`;
  const text = `${HOSTILE} @Ann ${links} ${"W".repeat(300)}`;
  const { id } = await eve.run("post", text, ...files);
  await eve.run("comment", id, text, ...files);
  await eve.run("dm", "Ann", text, ...files);
  await eve.run("tribe", "create", HOSTILE);
  await eve.run("tribe", "add", HOSTILE, "Ann");
  await until("the offer", async () => (await ann.run("status")).tribe_offers.length === 1);
  const tribe = (await ann.run("tribe", "join", HOSTILE)).id;
  await until("the seat", async () => (await ann.run("tribe", "list"))[0].role === "member");
  await eve.run("post", "--to", `tribe:${HOSTILE}`, text);

  async function check(where) {
    await sees(page, "onerror=alert(1)");
    assert.equal(await page.locator("#pwned, [onerror], [onclick], a[href^=javascript]").count(), 0, where);
    assert(!(await page.content()).includes("\u202e"), where);
    assert(!(await page.title()).includes("alert"), where);
  }
  const base = await page.evaluate(() => document.baseURI);
  const lists = ["feed", "messages", "notifications", "people", "circle", "tribes", "network"];
  await page.setViewportSize({ width: 360, height: 740 });
  for (const where of [...lists, `people/${eve.id}`, `messages/${eve.id}`, `tribes/${tribe}`, `post/${id}`]) {
    await page.goto(base + where);
    await check(where);
    assert(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `${where} is too wide`);
  }
  const link = page.locator(".whole .words a");
  assert.deepEqual(
    [await link.getAttribute("href"), await link.innerText()],
    ["https://evil.test/", "https://evil.test/"],
  );
  await press(page.locator(".whole"), HOSTILE);
  await page.getByRole("dialog").waitFor();
  await check("the picture");
  await choose(page, "Close");
  await press(page.locator(".whole"), "More");
  await choose(page, "Rename");
  assert.equal(await page.locator("dialog input").inputValue(), HOSTILE);
  await check("the prompt");
  await choose(page, "Cancel");
  await press(page.locator(".whole"), /^#tag/);
  await sees(page, "matches");
  await check("the search");
});

test("an attached page or drawing never runs, and a player gets the part that it asks for", async (t) => {
  const { ann, bo, page } = await annAndBo(t);
  const script = "<script>alert(1)</script>";
  const svg = `<svg xmlns="http://www.w3.org/2000/svg">${script}</svg>`;
  const long = "0123456789".repeat(250_000);
  const files = { "a.html": script, "b.svg": svg, "c.png": script, "d.js": "alert(1)", "e.wav": long };
  const attach = Object.entries(files).flatMap(([name, contents]) => ["--attach", file(name, contents)]);
  const { id } = await bo.run("post", "Open these", "--keep-metadata", ...attach);
  await card(page, "Open these").waitFor();
  const base = await page.evaluate(() => document.baseURI);
  const addresses = (await ann.run("show", id)).attachments.map((it) => `${base}file/${id}/${it.id}`);
  for (const address of addresses.slice(0, 4)) {
    const headers = (await page.request.get(address)).headers();
    assert.match(headers["content-security-policy"], /^sandbox;/);
    assert.match(headers["content-type"], /^(application\/octet-stream|image\/png)$/);
    const tab = await page.context().newPage();
    tab.on("dialog", () => page.faults.push(`${address} ran`));
    const shown = await tab.goto(address).then(() => tab.evaluate(() => window.origin), String);
    assert.match(shown, /^null$|Download is starting/);
  }
  const part = await page.request.get(addresses[4], { headers: { range: "bytes=1048570-1048589" } });
  assert.deepEqual([part.status(), await part.text()], [206, long.slice(1048570, 1048590)]);
  assert.equal(await (await page.request.get(addresses[4])).text(), long);
  const range = (range) => page.request.get(addresses[4], { headers: { range } });
  assert.equal(await (await range("bytes=-7")).text(), long.slice(-7));
  assert.equal((await range("bytes=9999999-")).status(), 416);
  // A paused player must not keep its connection.
  assert.equal((await range("bytes=5-")).headers()["content-range"], "bytes 5-1048580/2500000");
  assert.equal((await page.request.head(addresses[4])).headers()["content-length"], "2500000");
});

test("the browser's profile keeps no closed content", async (t) => {
  const ann = await Home.named(t, "Ann");
  const picture = await photo();
  await ann.run("post", "Zanzibar #zanzibar", "--attach", file("zanzibar.png", picture), "--alt", "A zanzibar");
  const { url } = await ann.start("web", "--no-open");
  const profile = mkdtempSync(join(support.scratch, "profile-"));
  const browser = await chromium.launchPersistentContext(profile, chromiumOptions);
  t.after(() => browser.close());
  const page = await browser.newPage();
  await page.goto(url);
  await page.getByLabel("What is new?").fill("A draft about zanzibar");
  await press(page, "A zanzibar");
  await page.locator(".large").evaluate((it) => it.decode());
  await choose(page, "Close");
  await press(page, "#zanzibar");
  await page.getByLabel("Words to find").fill("zanzibar");
  const first = page.url();
  await page.keyboard.press("Enter");
  await until("the second search", () => page.url() !== first);
  await page.reload();
  // The same in a page that may be kept, to show that this search would find it.
  const other = await otherServer(t, () => "<title>Timbuktu</title><script>localStorage.kept = 'Timbuktu'</script>");
  await page.goto(`http://127.0.0.1:${other.port}/`);
  await browser.close();

  const paths = readdirSync(profile, { recursive: true }).map((it) => join(profile, it));
  const stored = paths.filter((it) => statSync(it, { throwIfNoEntry: false })?.isFile());
  const holding = (...needles) => stored.filter((path) => needles.some((it) => readFileSync(path).includes(it)));
  assert.notDeepEqual(holding("Timbuktu"), []);
  assert.deepEqual(holding("anzibar", Buffer.from("anzibar", "utf16le"), picture.subarray(200, 264)), []);
});

test("what is over a limit or damaged is refused in words, and loses nothing", async (t) => {
  const { page, base, headers, posts } = await session(t);
  const form = await send(`${base}do/send/new-post`, headers, `text=${"a".repeat(8 << 20)}`);
  assert.deepEqual([form.status, /over the limit of 8.0 MiB/.test(form.text)], [413, true]);
  const upload = await send(`${base}upload?name=a`, { ...headers, "content-length": String(2 ** 32 + 1) }, "");
  assert.match(upload.text, /over the limit of 4.0 GiB/);
  for (const path of [
    "post/zz",
    "file/0/0",
    "upload/9",
    "people/%00",
    "feed?until=x",
    "circle?audience=tribe",
    "../x/",
  ]) {
    assert([200, 404].includes((await send(base + path, headers)).status), path);
  }

  await page.locator("[type=file]").setInputFiles(file("cut.png", (await photo()).subarray(0, 60)));
  await sees(page.locator(".attached"), /^cut.png is a damaged/);
  await press(page, "Take cut.png off");
  await page.getByLabel("What is new?").fill("a".repeat(70_000));
  await press(page, "Post");
  await sees(page.locator("#toast"), "65536");
  await inspect(page, "refusal");
  await go(page, "People");
  await go(page, "Feed");
  assert.equal((await page.getByLabel("What is new?").inputValue()).length, 70_000);
  assert.equal(await posts(), 1);
});

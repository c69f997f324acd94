// The guards between the internet and a home. Every server here is the test's own.

import assert from "node:assert/strict";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { configure, freePort, wayIn } from "./phones.js";
import { Home, file, go, range, sees, until } from "./support.js";

const form = (fields) => String(new URLSearchParams(fields));
const codeOf = async (home, ...flags) => new URL((await home.run(...flags, "browser", "pair")).url).hash.slice(1);

/** A paired browser that is a program, and so tries what no page offers. */
async function pair(home, { ask, origin }, ...flags) {
  const paired = await ask("/pair", { origin }, form({ code: await codeOf(home, ...flags) }));
  const cookie = paired.headers["set-cookie"][0].split(";")[0];
  const get = (path) => ask(`/app/${path}`, { cookie });
  const token = /data-token="(\w+)"/.exec((await get("feed")).text)[1];
  const headers = { cookie, origin, "x-twohop-token": token };
  const post = async (path, body) => JSON.parse((await ask(`/app/${path}`, headers, body)).text);
  return { cookie, headers, get, post, do: (command, fields = {}) => post(`do/${command}`, form(fields)) };
}

async function annsHome(t, more) {
  const ann = await Home.named(t, "Ann");
  await ann.run("post", "Closed words");
  return { ann, way: await wayIn(ann, more) };
}

test("a link works once, briefly and only by a POST from its page, and without one nothing is learned", async (t) => {
  const { ann, way } = await annsHome(t);
  const { ask, origin } = way;
  await ann.start("serve");
  const code = await codeOf(ann);
  const paths = [
    "/",
    "/pair",
    `/pair?code=${code}`,
    "/app/feed",
    "/app/changes",
    `/app/people/${ann.id}`,
    "/app/people/00",
  ];
  const answers = await Promise.all([...paths, "/assets/app.webmanifest"].map((it) => ask(it)));
  assert.deepEqual(
    answers.map((it) => it.status),
    [403, 200, 200, 403, 403, 403, 403, 200],
  );
  assert.equal(new Set(answers.slice(0, -1).map((it) => it.text)).size, 1);
  assert(!new RegExp(`Ann|${ann.id.slice(0, 8)}|set-cookie`).test(JSON.stringify(answers)));
  for (const headers of [{}, { origin: "https://other.test" }, { origin, "sec-fetch-site": "same-site" }]) {
    assert.equal((await ask("/pair", headers, form({ code }))).status, 403);
  }
  const tries = await Promise.all(range(4).map(() => ask("/pair", { origin }, form({ code }))));
  assert.deepEqual(tries.map((it) => it.status).sort(), [200, 403, 403, 403]);
  const [cookie] = tries.find((it) => it.status === 200).headers["set-cookie"];
  assert.match(cookie, /^__Host-twohop=\w{32}; HttpOnly; SameSite=Strict; Secure; Path=\/; Max-Age/);

  const [late, dir] = [await codeOf(ann), join(ann.root, `home/${ann.id}.browsers`)];
  const stored = readdirSync(dir).map((name) => name + readFileSync(join(dir, name)));
  assert(!stored.some((it) => it.includes(late) || it.includes(cookie.slice(14, 46))));
  const link = join(
    dir,
    readdirSync(dir).find((it) => it.endsWith(".link")),
  );
  writeFileSync(link, JSON.stringify({ ...JSON.parse(readFileSync(link)), made_ms: Date.now() - 601_000 }));
  assert.equal((await ask("/pair", { origin }, form({ code: late }))).status, 403);
});

test("the link for this computer never works from outside, even if the proxy rewrites the name", async (t) => {
  for (const more of ["", "header_up Host {upstream_hostport}"]) {
    const { ann, way } = await annsHome(t, more);
    const { url } = await ann.start("web", "--no-open");
    assert.equal((await way.ask(new URL(url).pathname)).status, more ? 421 : 403);
    const opened = await fetch(url, { redirect: "manual" });
    const [cookie, path] = [opened.headers.get("set-cookie").split(";")[0], opened.headers.get("location")];
    assert.equal((await way.ask(path, { cookie })).status, more ? 421 : 403);
    assert.match(await (await fetch(new URL(path, url), { headers: { cookie } })).text(), /Closed words/);
    assert.match((await ann.run("doctor")).way_in.fault ?? "none", more ? /changes the Host header/ : /^none$/);
  }
});

test("in a household each browser has one persona, and none has the computer", async (t) => {
  const { ann, way } = await annsHome(t);
  await ann.run("persona", "add", "Bert");
  const computer = await ann.open({}, ["--persona", "Ann", "web"]);
  const [anns, berts] = [await pair(ann, way, "--persona", "Ann"), await pair(ann, way, "--persona", "Bert")];
  const [{ id: post }] = await ann.run("--persona", "Ann", "feed");
  const number = /name="file" value="(\w+)"/.exec((await anns.post("upload?name=diary.txt", "Dear diary")).html)[1];
  const { go: search } = await anns.do("search", { text: "Closed" });
  const [offer] = /offer\/\d+/.exec((await anns.do(`more/${post}`)).dialog);
  assert.match((await anns.get(search)).text, /Closed/);

  const pages = [
    "feed",
    "settings",
    "people",
    "network",
    search,
    `post/${post}`,
    `people/${ann.id}`,
    `upload/${number}`,
    "backup",
  ];
  for (const path of [...pages, `../${ann.id}/feed`]) {
    assert(!/Ann\b|Closed|diary|\/home/.test((await berts.get(path)).text), path);
  }
  assert(!(await berts.do("personas")).dialog.includes("Ann"));
  assert.match((await berts.do(offer)).error, /out of date/);
  assert((await berts.do("send/new-post", { audience: "public", file: number, alt: "" })).error);
  assert.equal((await way.ask("/app/do/sync", { ...anns.headers, cookie: berts.cookie }, "")).status, 400);
  const taken = await way.ask(
    "/pair",
    { origin: way.origin, cookie: anns.cookie },
    form({ code: await codeOf(ann, "--persona", "Bert") }),
  );
  assert.match(taken.text, /paired with another persona/);

  for (const value of [
    "Devices",
    "Browsers",
    "Backup",
    "Passphrase",
    "Keys",
    "Keepers",
    "Rotate",
    "Net",
    "Prune",
    "Alert",
  ]) {
    assert.match((await anns.do("setting", { value })).error, /no such page or button/, value);
  }
  assert.match((await anns.post("upload?name=a.age&for=backup", "x")).error, /paired browser cannot/);
  const [personas] = /offer\/\d+/.exec((await anns.do("personas")).dialog);
  const [naming] = /offer\/\d+/.exec((await anns.do(personas, { value: "1" })).dialog);
  assert.match((await anns.do(naming, { text: "Eve" })).error, /paired browser cannot/);
  assert((await anns.do("restore-path", { text: file("a.age", "") })).error);
  assert.deepEqual([await ann.run("--persona", "Bert", "feed"), (await ann.run("persona", "list")).length], [[], 2]);

  await assert.rejects(ann.run("browser", "remove", "A browser"), ({ stdout }) => stdout.includes("unknown_browser"));
  const again = await way.ask("/pair", { origin: way.origin, cookie: anns.cookie }, form({ code: await codeOf(ann) }));
  assert.deepEqual(
    [again.status, again.headers["set-cookie"], (await ann.run("browser", "list")).length],
    [200, undefined, 1],
  );
  await ann.run("--persona", "Bert", "--yes", "key", "rotate", "--stolen");
  assert.deepEqual([(await anns.get("feed")).status, (await berts.get("feed")).status], [200, 403]);
  await sees(computer, "Closed words");
});

test("guessing is limited, and a flood keeps out neither this computer's browser nor a paired one", async (t) => {
  const { ann, way } = await annsHome(t);
  const { ask, origin, port } = way;
  const [computer, phone] = [await ann.open(), await pair(ann, way)];
  const refused = (answers) => answers.filter((it) => it.status === 403).length;
  const guess = () =>
    ask("/pair", { origin, "x-forwarded-for": `192.0.2.${Math.floor(Math.random() * 256)}` }, "code=0");
  const guesses = await Promise.all(range(40).map(guess));
  assert(refused(guesses) <= 20 && guesses.some((it) => it.status === 429));

  // More than there is room for: silent ones, and wrong secrets through the proxy.
  const silent = range(300).map(() => connect(port, "127.0.0.1").on("error", () => {}));
  let [isOver, limited] = [false, 0];
  const flood = range(300).map(async () => {
    for (let round = 0; round < 1000 && !isOver; round++) {
      const { status } = await ask("/app/feed", { cookie: "__Host-twohop=0" }).catch(() => ({}));
      if (status === 429) limited++;
    }
  });
  await until("the flood is refused", () => limited > 300);
  await computer.reload();
  await go(computer, "People");
  // The proxy may have lost a connection that had to make room, and then a page asks again.
  await until("the phone is answered", async () => (await phone.get("feed")).text.includes("Closed words"));
  assert(limited < 300 * 900, "the flood was still on");
  isOver = true;
  await Promise.all(flood);
  for (const it of silent) it.destroy();
});

test("a locked service tells a paired browser so, and goes on once it is unlocked; no backup takes the way in along", async (t) => {
  const { ann, way } = await annsHome(t);
  const first = await ann.start("serve");
  const phone = await pair(ann, way);
  await first.stop();
  const unlocking = Object.assign(new Home(t), {
    flags: ann.flags,
    env: { ...ann.env, TWOHOP_PASSPHRASE: "a long passphrase" },
  });
  await unlocking.run("passphrase", "set");
  await ann.start("serve", "--wait-for-unlock");
  assert.match((await phone.get("feed")).text, /waits for its passphrase/);
  assert.equal((await way.ask("/app/do/unlock", phone.headers, form({ text: "a long passphrase" }))).status, 503);
  assert(!(await way.ask("/app/feed")).text.includes("passphrase"));
  await unlocking.run("unlock");
  const [backup, laptop] = [join(ann.root, "backup.age"), Object.assign(new Home(t), { env: unlocking.env })];
  await unlocking.run("backup", backup);
  await laptop.run("restore", backup);
  assert.deepEqual([await laptop.run("browser", "list"), (await laptop.run("doctor")).way_in], [[], null]);
  assert.match((await phone.get("feed")).text, /Closed words/);
});

test("doctor names what is wrong with the way in", async (t) => {
  const ann = await Home.named(t, "Ann");
  const fault = async () => (await ann.run("doctor")).way_in.fault;
  assert.equal((await ann.run("doctor")).way_in, null);
  const { origin, link } = await wayIn(ann);
  assert.match(await fault(), /no twohop lets phones in/);

  const elsewhere = await ann.start("web", "--no-open", "--port", `${await freePort()}`);
  assert.match(await fault(), new RegExp(`proxy cannot reach twohop; point it at http://127.0.0.1:${elsewhere.port}`));
  await elsewhere.stop();
  await ann.start("serve");
  assert.equal(await fault(), null);
  // The desktop's entry still opens twohop beside the service.
  assert.equal((await ann.start("web", "--no-open")).origin, null);
  await assert.rejects(ann.run("web", "--origin", origin), ({ stdout }) => stdout.includes("way_in_taken"));
  delete ann.env.SSL_CERT_FILE;
  assert.match(await fault(), /does not trust the certificate/);
  link.set("down");
  assert.match(await fault(), /cannot be reached/);

  const plain = await Home.named(t, "Bo");
  configure(plain, 'origin = "http://home.test"');
  await assert.rejects(plain.run("status"), ({ stdout }) => /line 1.*plain HTTP/.test(stdout));
});

test("a refusal that comes before its request's body leaves the connection good for the next", async (t) => {
  const ann = await Home.named(t, "Ann");
  const { host, port, origin } = new URL((await ann.start("web", "--no-open")).url);
  const socket = connect(port, "127.0.0.1").on("error", () => {});
  let answers = "";
  const closed = new Promise((done) => socket.on("data", (it) => (answers += it)).on("close", done));
  await new Promise((done) => socket.write(`POST /do HTTP/1.1\r\nHost: ${host}\r\nContent-Length: 4\r\n\r\n`, done));
  await (await fetch(origin)).text();
  socket.write(`lateGET / HTTP/1.1\r\nHost: ${host}\r\nConnection: close\r\n\r\n`);
  await closed;
  assert.equal(answers.match(/HTTP\/1.1 4\d\d/g).length, 2);
});

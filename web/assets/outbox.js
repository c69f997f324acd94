// Words that the node has yet to get, kept in case a phone closes the page meanwhile.
// They are encrypted under a key that comes with each page and is stored only in the node.

import { dialog, showDialog } from "./dialogs.js";
import { all, byId } from "./dom.js";
import { post } from "./node.js";

/** @typedef {{verb: "draft" | "send", to: string, fields: string, at: number}} Entry */

const PREFIX = "outbox ";
const hex = document.body.dataset.outboxKey;
const bytesOf = (/** @type {string} */ text) => Uint8Array.from(text.match(/../g) ?? [], (it) => parseInt(it, 16));
const hexOf = (/** @type {Uint8Array} */ bytes) => Array.from(bytes, (it) => it.toString(16).padStart(2, "0")).join("");
const key = hex ? crypto.subtle.importKey("raw", bytesOf(hex), "AES-GCM", false, ["encrypt", "decrypt"]) : undefined;
const NONCE_BYTES = 12;

/** @type {Map<object, {name: string, entry: Entry}>} by the form or the line that they are of */
const mine = new Map();
/** What earlier pages have left. */
const leftovers = new Set(key ? Object.keys(localStorage).filter((name) => name.startsWith(PREFIX)) : []);

/**
 * @param {object} owner
 * @param {Entry["verb"]} verb
 * @param {HTMLFormElement} form
 * @param {URLSearchParams} fields
 */
export async function keep(owner, verb, form, fields) {
  if (!key) return;
  const name = mine.get(owner)?.name ?? PREFIX + crypto.randomUUID();
  const entry = {
    verb,
    to: form.dataset.to ?? "",
    fields: String(fields),
    at: performance.timeOrigin + performance.now(),
  };
  mine.set(owner, { name, entry });
  const iv = crypto.getRandomValues(new Uint8Array(NONCE_BYTES));
  const sealed = await crypto.subtle.encrypt(
    { name: "AES-GCM", iv },
    await key,
    new TextEncoder().encode(JSON.stringify(entry)),
  );
  if (mine.get(owner)?.entry === entry) localStorage.setItem(name, hexOf(iv) + hexOf(new Uint8Array(sealed)));
}

/** @param {object} owner */
export function drop(owner) {
  const name = mine.get(owner)?.name;
  mine.delete(owner);
  if (name) localStorage.removeItem(name);
}

/**
 * @param {string} name
 * @returns {Promise<Entry | undefined>} none if it has gone, or is of an earlier pairing
 */
async function open(name) {
  const bytes = bytesOf(localStorage.getItem(name) ?? "");
  const how = { name: "AES-GCM", iv: bytes.slice(0, NONCE_BYTES) };
  const plain = key && (await crypto.subtle.decrypt(how, await key, bytes.slice(NONCE_BYTES)).catch(() => undefined));
  return plain && JSON.parse(new TextDecoder().decode(plain));
}

/**
 * Resolves once the user has closed it.
 * @param {string} words
 * @param {string} why
 */
function showUnsent(words, why) {
  showDialog(`<div class="stack"><h2 id="dialog-title" tabindex="-1">This was not sent</h2><p></p><div class="said"></div>
    <textarea id="unsent" rows="4" dir="auto" readonly aria-label="Your words"></textarea>
    <div class="buttons last"><button data-close>Close</button><button class="primary" data-copy="unsent">Copy</button></div></div>`);
  all("p", dialog)[0]?.append(why);
  byId("unsent").append(words);
  return new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
}

/**
 * What cannot go out as it is becomes a draft. Its place may have gone, so it is shown too.
 * @param {Entry} entry
 * @returns {Promise<boolean>} whether the node has it
 */
async function handOver({ verb, to, fields }) {
  const body = new URLSearchParams(fields);
  const sending = verb === "send" ? await post(`send/${to}`, body) : undefined;
  if (sending?.sent) return true;
  if (sending) body.set("slot", crypto.randomUUID());
  const { error, isUnanswered } = await post(`draft/${to}`, body);
  if (isUnanswered) return false;
  if (sending || error) {
    await showUnsent(
      body.get("text") ?? "",
      sending?.error ?? error ?? "It needs an answer from you. Send its draft again.",
    );
  }
  return true;
}

let isBusy = false;

/** @returns {Promise<boolean>} whether the node has got anything */
export async function handOverLeftovers() {
  if (isBusy || leftovers.size === 0) return false;
  isBusy = true;
  const found = await Promise.all(Array.from(leftovers, async (name) => ({ name, entry: await open(name) })));
  const before = leftovers.size;
  // What was sent goes first and in order, so that no draft of the same words outlives it.
  const turn = (/** @type {Entry | undefined} */ entry) => (entry?.verb === "send" ? entry.at : Number.MAX_VALUE);
  for (const { name, entry } of found.sort((a, b) => turn(a.entry) - turn(b.entry))) {
    const stored = localStorage.getItem(name);
    if (entry && !(await handOver(entry))) continue;
    leftovers.delete(name);
    // Another tab may have written on.
    if (localStorage.getItem(name) === stored) localStorage.removeItem(name);
  }
  isBusy = false;
  return leftovers.size < before;
}

addEventListener("unpaired", () => {
  mine.clear();
  localStorage.clear();
});

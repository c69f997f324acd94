// Uploading the files of a draft.

import { say } from "./dialogs.js";
import { all, fragment } from "./dom.js";
import { changed } from "./drafts.js";
import { droppedFiles } from "./folders.js";
import { posterOf } from "./posters.js";
import { upload } from "./uploading.js";

/** The browser has six connections, and the page needs some. */
const AT_ONCE = 3;
const MOST_FILES = Number(document.body.dataset.mostFiles);
const MOST_FAULTS_SAID = 3;
const SAVE_AFTER_MS = 300;

/**
 * @typedef {object} Upload
 * @property {HTMLFormElement} form
 * @property {File} file
 * @property {HTMLElement} row which keeps its place in the order
 * @property {HTMLProgressElement} bar
 * @property {AbortController} stop
 */

/** @type {Set<Upload>} those that run or wait */
export const uploads = new Set();
/** @type {Upload[]} */
const waiting = [];
let running = 0;
/** @type {string[]} what has gone wrong since there last were no uploads */
let faults = [];

/** @param {string[]} more */
function report(...more) {
  faults.push(...more);
  const unsaid = faults.length - MOST_FAULTS_SAID;
  const rest = unsaid > 0 ? ` ${unsaid} more could not be attached.` : "";
  if (more.length > 0) say(faults.slice(0, MOST_FAULTS_SAID).join(" ") + rest, true);
}

/**
 * @param {string} label
 * @param {() => void} onClick
 */
function button(label, onClick) {
  return Object.assign(document.createElement("button"), { type: "button", textContent: label, onclick: onClick });
}

/**
 * Most rows of a long list are out of sight, so a line below it counts for all.
 * @param {HTMLFormElement} form
 */
function showCount(form) {
  const left = () => [...uploads].filter((it) => it.form === form);
  let [line] = all(".uploading", form);
  if (left().length === 0 || (!line && left().length === 1)) return line?.remove();
  if (!line) {
    line = Object.assign(document.createElement("p"), { className: "uploading row faint" });
    const cancel = button("Cancel the rest", () => left().forEach((it) => it.stop.abort()));
    line.append(document.createElement("span"), cancel);
    all(".attached", form)[0]?.after(line);
  }
  const done = all("[name=file]", form).length;
  all("span", line)[0]?.replaceChildren(`Attaching: ${done} of ${done + left().length}`);
}

/**
 * @param {Upload} job
 * @param {string} [html] of its row
 */
function finish(job, html = "") {
  if (!uploads.delete(job)) return;
  job.row.replaceWith(fragment(html));
  showCount(job.form);
  if (html) changed(job.form, uploads.size > 0 ? SAVE_AFTER_MS : 0);
}

/**
 * @param {Upload} job
 * @param {string} html of its row, which may say that the node cannot draw it
 */
async function withPoster({ file, bar, stop }, html) {
  const row = fragment(html);
  const [type, number] = [all("li", row)[0]?.dataset.undrawn, all("[data-detach]", row)[0]?.dataset.detach];
  const poster = type && (await posterOf(file, type, `upload/${number}/whole`));
  return (poster && (await upload(poster, bar, { purpose: `poster/${number}`, signal: stop.signal })).html) || html;
}

/** @param {Upload} job */
async function run(job) {
  const { error, html } = await upload(job.file, job.bar, { signal: job.stop.signal });
  if (error && uploads.has(job)) report(error.includes(job.file.name) ? error : `${job.file.name}: ${error}`);
  finish(job, html ? await withPoster(job, html) : "");
}

function runWaiting() {
  while (running < AT_ONCE && waiting.length > 0) {
    const job = waiting.shift();
    if (!job || !uploads.has(job)) continue;
    running++;
    void run(job).finally(() => {
      running--;
      runWaiting();
    });
  }
}

/**
 * @param {HTMLFormElement} form
 * @param {File} file
 */
function enqueue(form, file) {
  const [row, bar, stop] = [document.createElement("li"), document.createElement("progress"), new AbortController()];
  const job = { form, file, row, bar, stop };
  stop.signal.addEventListener("abort", () => finish(job));
  bar.value = 0;
  bar.ariaLabel = `Uploading ${file.name}`;
  const cancel = button("Cancel", () => stop.abort());
  row.append(Object.assign(document.createElement("bdi"), { textContent: file.name }), bar, cancel);
  all(".attached", form)[0]?.append(row);
  uploads.add(job);
  waiting.push(job);
}

/**
 * @param {HTMLFormElement} form
 * @param {FileList | File[] | null | undefined} given
 * @returns {boolean} whether there were any to take
 */
export function attachAll(form, given) {
  if (!given?.length || all("[data-pick]", form).length === 0) return false;
  if (uploads.size === 0) faults = [];
  const files = Array.from(given);
  const over = files.splice(Math.max(0, MOST_FILES - all(".attached li:not([data-gone])", form).length));
  if (over[0]) {
    const which = over.length > 1 ? `${over[0].name} and the ${over.length - 1} after it are` : `${over[0].name} is`;
    report(`At most ${MOST_FILES} files go together, so ${which} left out. Send the rest separately.`);
  }
  form.setAttribute("data-touched", "");
  for (const file of files) enqueue(form, file);
  showCount(form);
  runWaiting();
  return true;
}

/**
 * @param {HTMLFormElement} form
 * @param {DataTransfer | null} dropped
 */
export async function attachDropped(form, dropped) {
  if (!dropped || all("[data-pick]", form).length === 0) return;
  const found = await droppedFiles(dropped);
  if (!attachAll(form, found.files) && uploads.size === 0) faults = [];
  report(...found.faults);
}

/**
 * Copied cells and passages come with a picture of themselves, which is not what was meant.
 * @param {DataTransfer | null} clipboard
 */
export function pastedFiles(clipboard) {
  const isText = clipboard?.types.includes("text/html") && clipboard.getData("text/plain").trim();
  return isText ? undefined : clipboard?.files;
}

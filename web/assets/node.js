// Talking to the node, and noticing when it has gone.

import { byId } from "./dom.js";

/**
 * @typedef {object} Reply
 * @property {string | null} [notice]
 * @property {string | null} [error]
 * @property {string | null} [dialog]
 * @property {boolean} [stays]
 * @property {boolean} [sent]
 * @property {string | null} [go]
 * @property {string | null} [download]
 * @property {number | null} [fetched]
 * @property {string | null} [html]
 */

const { token = "", proof, mostBytes, tooLarge = "" } = document.body.dataset;
const NO_ANSWER = { error: "twohop does not answer, so nothing was changed." };
const RETRY_MS = 3000;
const HIDDEN_MS = 15000;
const SLOWEST_POLL_MS = 400;

/**
 * Whether the node has just shown its proof. Nothing is sent otherwise, since anyone may take a port that is free.
 * @type {Promise<boolean>}
 */
let isThere = Promise.resolve(true);

/**
 * @param {string} query
 * @param {AbortSignal | null} signal
 * @returns {Promise<number | undefined>} the version, if it is the node that answers
 */
async function ask(query, signal) {
  try {
    /** @type {{proof: string, version: number}} */
    const answer = await (await fetch(`changes${query}`, { signal })).json();
    return answer.proof === proof ? answer.version : undefined;
  } catch {
    return undefined;
  }
}

/** @param {number} ms or until the tab is shown or hidden */
function pause(ms) {
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      document.removeEventListener("visibilitychange", end);
      resolve(undefined);
    };
    const timer = setTimeout(end, ms);
    document.addEventListener("visibilitychange", end);
  });
}

/** @param {() => Promise<void>} onChange */
export async function watch(onChange) {
  const banner = byId("stopped");
  let known = Number(document.body.dataset.version);
  let waiting = new AbortController();
  // A browser has six connections for all its tabs, so a hidden one holds none.
  document.addEventListener("visibilitychange", () => document.hidden && waiting.abort());
  for (;;) {
    waiting = new AbortController();
    const waited = document.hidden || banner.textContent ? undefined : await ask(`?after=${known}`, waiting.signal);
    const asking = waited === undefined ? ask("", null) : Promise.resolve(waited);
    isThere = asking.then((version) => version !== undefined);
    const version = await asking;
    const words = version === undefined ? (banner.dataset.words ?? "") : "";
    if (banner.textContent !== words) banner.textContent = words;
    if (version !== undefined && (version !== known || waited !== undefined)) {
      known = version;
      await onChange().catch(reportError);
    }
    if (version === undefined) await pause(RETRY_MS);
    else if (document.hidden) await pause(HIDDEN_MS);
  }
}

/** @param {URL} url */
export async function fetchPage(url) {
  try {
    if (!(await isThere)) return undefined;
    const response = await fetch(url);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    return page.body.dataset.proof === proof
      ? { page, url: response.redirected ? new URL(response.url) : url }
      : undefined;
  } catch {
    return undefined;
  }
}

/**
 * @param {string} command
 * @param {URLSearchParams} body
 * @param {{keepalive?: boolean}} [options] whether it outlives the page
 * @returns {Promise<Reply>}
 */
export async function post(command, body, { keepalive = false } = {}) {
  // Read now, since the page may be another persona's by the time that it is sent.
  const base = document.baseURI;
  try {
    if (!(await isThere)) return NO_ANSWER;
    const headers = { "x-twohop-token": token };
    return await (await fetch(new URL(`do/${command}`, base), { method: "POST", headers, body, keepalive })).json();
  } catch {
    return { error: "twohop did not answer. Check whether that was done before you try again." };
  }
}

/**
 * For a command that may fetch files. The node answers at once, and is asked again until they have come.
 * @param {string} command
 * @param {(part: number) => boolean} onProgress which says whether to go on waiting
 * @param {URLSearchParams} [fields]
 */
export async function postAndFetch(command, onProgress, fields = new URLSearchParams()) {
  let reply = await post(command, fields);
  for (let ms = 25; typeof reply.fetched === "number" && onProgress(reply.fetched); ms *= 2) {
    await pause(Math.min(ms, SLOWEST_POLL_MS));
    reply = await post(command, new URLSearchParams({ again: "" }));
  }
  return reply;
}

/**
 * @param {File} file
 * @param {HTMLProgressElement} bar
 * @param {{purpose?: string, signal?: AbortSignal}} options
 * @returns {Promise<Reply>}
 */
export async function upload(file, bar, { purpose = "", signal }) {
  if (file.size > Number(mostBytes)) return { error: tooLarge };
  if (!(await isThere)) return NO_ANSWER;
  // Only this older interface reports the progress of an upload.
  const request = new XMLHttpRequest();
  request.open("POST", `upload?${new URLSearchParams({ name: file.name, for: purpose })}`);
  request.setRequestHeader("x-twohop-token", token);
  request.responseType = "json";
  request.upload.onprogress = ({ loaded, total }) => (bar.value = loaded / (total || 1));
  // The node now checks and draws it, for nobody knows how long.
  request.upload.onload = () => bar.removeAttribute("value");
  signal?.addEventListener("abort", () => request.abort());
  return new Promise((resolve) => {
    request.onloadend = () =>
      resolve(request.response ?? { error: `${file.name} could not be read or sent. Try again.` });
    request.send(file);
  });
}

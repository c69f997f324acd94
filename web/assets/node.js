// Asking the node for pages, and running its commands.

import { isPaired, isThere, pause, run, untilReached } from "./watching.js";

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
 * @property {number | null} [received]
 * @property {string | null} [html]
 * @property {boolean} [isUnanswered] the page's own word, and never the node's
 */

export const { token = "", proof } = document.body.dataset;
export const NO_ANSWER = { error: "twohop does not answer, so nothing was changed.", isUnanswered: true };
const UNSURE = {
  error: "twohop did not answer. Check whether that was done before you try again.",
  isUnanswered: true,
};
const [SLOWEST_POLL_MS, SLOWEST_RETRY_MS] = [400, 3000];
/** A paired browser then asks again, since a broken link may never say so. */
export const PATIENCE_MS = 30000;
/** The page asks for these again by itself, with what it has by then. */
const PASSING = /^(draft|preview|suggest|read|drop-upload)(\/|$)/;

const patience = () => (isPaired ? AbortSignal.timeout(PATIENCE_MS) : null);

/** @param {URL} url */
export async function fetchPage(url) {
  try {
    if (!(await isThere)) return undefined;
    const response = await fetch(url, { signal: patience() });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (page.body.dataset.proof === proof) return { page, url: response.redirected ? new URL(response.url) : url };
  } catch {
    // The watcher says why.
  }
  if (isPaired) void untilReached();
  return undefined;
}

/**
 * @param {URL} url
 * @param {RequestInit} request
 * @returns {Promise<Reply | undefined>} none if the link or the proxy has failed
 */
async function attempt(url, request) {
  try {
    const response = await fetch(url, { ...request, method: "POST", signal: patience() });
    const isRefusal = response.status < 500 && !response.headers.get("content-type")?.includes("json");
    return isRefusal ? UNSURE : await response.json();
  } catch {
    return undefined;
  }
}

/**
 * A paired browser asks until it has an answer, and the node runs the command once.
 * @param {string} command
 * @param {URLSearchParams} body
 * @param {{keepalive?: boolean}} [options] whether it outlives the page
 * @returns {Promise<Reply>}
 */
export async function post(command, body, { keepalive = false } = {}) {
  // Read now, since the page may be another persona's by the time that it is sent.
  const url = new URL(`do/${command}`, document.baseURI);
  const [insists, isSending] = [isPaired && !PASSING.test(command), isPaired && command.startsWith("send/")];
  if (!(await isThere)) {
    if (!isSending) return NO_ANSWER;
    await untilReached();
  }
  const [headers, first] = [new Headers({ "x-twohop-token": token }), run];
  if (insists) headers.set("x-twohop-once", crypto.randomUUID());
  for (let ms = 100; ; ms *= 2) {
    const reply = await attempt(url, { headers, body, keepalive });
    if (reply) return reply;
    const back = isPaired && untilReached();
    if (!insists) return UNSURE;
    await Promise.all([back, pause(Math.min(ms, SLOWEST_RETRY_MS))]);
    // Which drafts it has sent, the node knows even after a restart.
    if (!isSending) headers.set("x-twohop-first-asked", first);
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

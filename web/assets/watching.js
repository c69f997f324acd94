// Hearing of changes in the node, and noticing when it has gone and come back.

import { byId } from "./dom.js";

const { proof, outboxKey } = document.body.dataset;
const RETRY_MS = 3000;
const HIDDEN_MS = 15000;
/** A broken link may never say so. The node itself answers a wait after 30 s. */
const [ANSWER_MS, WAIT_MS] = [15000, 45000];

/** A paired browser's page outlasts a broken link and a restart of the node. Any other outlasts neither. */
export const isPaired = outboxKey !== undefined;
/** Names this run of the node. */
export let run = document.body.dataset.run ?? "";
/**
 * Whether the node has just shown its proof. Nothing is sent otherwise, since anyone may take a port that is free.
 * @type {Promise<boolean>}
 */
export let isThere = Promise.resolve(true);

let waiting = new AbortController();
const reached = new EventTarget();

/** Takes everything off the screen of a browser that has been removed. */
function end() {
  dispatchEvent(new Event("unpaired"));
  document.body.replaceChildren();
  location.replace("/");
  return new Promise(() => {});
}

/**
 * @param {string} query
 * @param {AbortSignal} signal
 * @returns {Promise<number | undefined>} the version, if it is the node that answers
 */
async function ask(query, signal) {
  try {
    const response = await fetch(`changes${query}`, { signal });
    if (isPaired && response.headers.has("x-twohop-unpaired")) return end();
    /** @type {{proof: string, version: number, run: string}} */
    const answer = await response.json();
    // It has been paired anew in another tab.
    if (answer.proof !== proof) return isPaired && answer.proof ? end() : undefined;
    run = answer.run;
    return answer.version;
  } catch {
    return undefined;
  }
}

/** @param {number} ms or until the tab is shown or hidden, or a network appears */
export function pause(ms) {
  return new Promise((resolve) => {
    const listening = new AbortController();
    const stop = () => resolve(listening.abort());
    AbortSignal.timeout(ms).addEventListener("abort", stop, listening);
    document.addEventListener("visibilitychange", stop, listening);
    addEventListener("online", stop, listening);
  });
}

/** For after a request that got no answer. Resolves once the node has been reached again. */
export async function untilReached() {
  waiting.abort();
  await pause(RETRY_MS / 6);
  if (!(await isThere)) await new Promise((resolve) => reached.addEventListener("yes", resolve, { once: true }));
}

/** @param {number} known the version that the page shows */
async function waitForChange(known) {
  const mine = (waiting = new AbortController());
  const timer = setTimeout(() => mine.abort(), WAIT_MS);
  return ask(`?after=${known}`, mine.signal).finally(() => clearTimeout(timer));
}

/** @param {() => Promise<void>} onChange */
export async function watch(onChange) {
  const banner = byId("stopped");
  let known = Number(document.body.dataset.version);
  // A browser has six connections for all its tabs, so a hidden one holds none.
  document.addEventListener("visibilitychange", () => document.hidden && waiting.abort());
  for (const type of ["online", "offline"]) addEventListener(type, () => waiting.abort());
  for (;;) {
    const [wasGone, before] = [Boolean(banner.textContent), run];
    const waited = document.hidden || wasGone ? undefined : await waitForChange(known);
    const asking = waited === undefined ? ask("", AbortSignal.timeout(ANSWER_MS)) : Promise.resolve(waited);
    isThere = asking.then((version) => version !== undefined);
    const version = await asking;
    const words = version === undefined ? (banner.dataset.words ?? "") : "";
    if (banner.textContent !== words) banner.textContent = words;
    if (version === undefined) {
      await pause(RETRY_MS);
      continue;
    }
    reached.dispatchEvent(new Event("yes"));
    if (version !== known || waited !== undefined || wasGone || run !== before) {
      known = version;
      await onChange().catch(reportError);
    }
    if (document.hidden) await pause(HIDDEN_MS);
  }
}

// Sending a file to the node. A paired browser does so in pieces, and goes on where a broken link has left it.

import { NO_ANSWER, PATIENCE_MS, post, token } from "./node.js";
import { isPaired, isThere, untilReached } from "./watching.js";

const { mostBytes, tooLarge = "" } = document.body.dataset;
/** A piece that has gone this quickly is followed by a larger one. */
const QUICK_MS = 2000;
const [LEAST_BYTES, FIRST_BYTES, MOST_BYTES] = [32 << 10, 256 << 10, 8 << 20];

/**
 * @param {URLSearchParams} query
 * @param {Blob} piece
 * @param {(bytes: number) => void} onProgress
 * @param {AbortSignal | undefined} signal
 * @returns {Promise<import("./node.js").Reply | null>}
 */
function send(query, piece, onProgress, signal) {
  // Only this older interface reports the progress of an upload.
  const request = new XMLHttpRequest();
  const stop = () => request.abort();
  let timer = isPaired ? setTimeout(stop, PATIENCE_MS) : undefined;
  request.open("POST", `upload?${query}`);
  request.setRequestHeader("x-twohop-token", token);
  request.responseType = "json";
  request.upload.onprogress = ({ loaded }) => {
    clearTimeout(timer);
    timer &&= setTimeout(stop, PATIENCE_MS);
    onProgress(loaded);
  };
  signal?.addEventListener("abort", stop);
  return new Promise((resolve) => {
    request.onloadend = () => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", stop);
      resolve(request.response);
    };
    request.send(piece);
  });
}

/** @param {Blob} file which the system may have taken away */
function isReadable(file) {
  return file
    .slice(0, 1)
    .arrayBuffer()
    .then(Boolean, () => false);
}

/**
 * @param {File} file
 * @param {HTMLProgressElement} bar
 * @param {{purpose?: string, signal?: AbortSignal}} options
 * @returns {Promise<import("./node.js").Reply>}
 */
export async function upload(file, bar, { purpose = "", signal }) {
  if (file.size > Number(mostBytes)) return { error: tooLarge };
  if (!isPaired && !(await isThere)) return NO_ANSWER;
  const [id, query] = [crypto.randomUUID(), new URLSearchParams({ name: file.name, for: purpose })];
  if (isPaired) Object.entries({ id, size: `${file.size}` }).forEach(([name, value]) => query.set(name, value));
  let [offset, bytes, isSure] = [0, isPaired ? FIRST_BYTES : file.size, true];
  /** @param {number} more */
  const show = (more) => {
    // With all of it, the node checks and draws it, for nobody knows how long.
    if (offset + more < file.size) bar.value = (offset + more) / file.size;
    else bar.removeAttribute("value");
  };
  while (!signal?.aborted) {
    if (!(await isThere)) await untilReached();
    query.set("offset", `${offset}`);
    const began = performance.now();
    // An empty piece asks how much has come.
    const reply = await send(query, file.slice(offset, offset + (isSure ? bytes : 0)), show, signal);
    if (typeof reply?.received === "number" && isPaired) {
      if (isSure && performance.now() - began < QUICK_MS) bytes = Math.min(bytes * 2, MOST_BYTES);
      [offset, isSure] = [reply.received, true];
    } else if (reply) {
      return reply;
    } else if (isPaired && (await isReadable(file))) {
      [bytes, isSure] = [Math.max(bytes / 4, LEAST_BYTES), false];
      await untilReached();
    } else break;
  }
  if (isPaired) void post("drop-upload", new URLSearchParams({ value: id }));
  return { error: `${file.name} could not be read or sent. Try again.` };
}

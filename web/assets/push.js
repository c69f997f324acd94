// Asking to be told of news while twohop is closed, and ending that.

import { run } from "./commands.js";
import { say } from "./dialogs.js";
import { closest } from "./dom.js";

const NO_PUSH = "This browser cannot show notices. On an iPhone, add twohop to the home screen, and open it there.";
const REFUSED = "This phone does not let twohop show notices. Allow them in its settings, and try again.";

/** @typedef {Promise<ServiceWorkerRegistration | undefined> | undefined} Worker */

/**
 * @param {Worker} worker
 * @param {HTMLButtonElement} button with the node's key for this browser
 */
async function turnOn(worker, button) {
  if (!("PushManager" in window)) return say(NO_PUSH, true);
  // First of all, since only a tap may lead to the browser's question.
  if ((await Notification.requestPermission()) !== "granted") return say(REFUSED, true);
  const manager = (await worker)?.pushManager;
  if (!manager) return say(NO_PUSH, true);
  const applicationServerKey = Uint8Array.from(button.value.match(/../g) ?? [], (it) => parseInt(it, 16));
  // One of an earlier pairing has another key.
  await (await manager.getSubscription())?.unsubscribe();
  const { endpoint = "", keys } = (await manager.subscribe({ userVisibleOnly: true, applicationServerKey })).toJSON();
  await run("push", new URLSearchParams({ endpoint, ...keys }), button);
}

/**
 * @param {Worker} worker
 * @param {HTMLElement} button
 */
async function turnOff(worker, button) {
  await run("push", new URLSearchParams(), button);
  await (await (await worker)?.pushManager?.getSubscription())?.unsubscribe();
}

/** @param {Worker} worker */
export function startPush(worker) {
  const failed = (/** @type {Error} */ error) =>
    say(`This browser's push service did not answer: ${error.message}`, true);
  document.addEventListener("click", (event) => {
    const button = closest(event, "#push-on, #push-off");
    if (button instanceof HTMLButtonElement) (button.id === "push-on" ? turnOn : turnOff)(worker, button).catch(failed);
  });
}

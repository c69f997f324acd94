// Fetching a video or a sound when it is first played, and saying why one does not play.

import { postAndFetch } from "./node.js";

const UNPLAYABLE = "This browser cannot play it. Save it, and open it in another program.";

/** @type {WeakMap<HTMLMediaElement, HTMLElement>} */
const notes = new WeakMap();

/** @type {WeakSet<HTMLMediaElement>} those whose file has been fetched since they last gave up */
const fetched = new WeakSet();

/**
 * @param {HTMLMediaElement} player
 * @param {HTMLElement} [note] to stand below it
 */
function setNote(player, note) {
  notes.get(player)?.remove();
  if (!note) return;
  note.setAttribute("data-own", "");
  notes.set(player, note);
  player.after(note);
}

/** @param {HTMLMediaElement} player */
function playAgain(player) {
  setNote(player);
  player.load();
  player.play().catch(() => {});
}

/** @param {HTMLMediaElement} player which has failed, as it does while its file is not on this device */
async function recover(player) {
  const bar = Object.assign(document.createElement("progress"), { ariaLabel: "Fetching" });
  const { error } = await postAndFetch(player.dataset.fetch ?? "", (part) => {
    if (!bar.isConnected) setNote(player, bar);
    if (part) bar.value = part;
    return player.isConnected;
  });
  if (!player.isConnected) return;
  if (!error && !fetched.delete(player)) {
    fetched.add(player);
    return playAgain(player);
  }
  const note = Object.assign(document.createElement("p"), { className: "warning", role: "alert" });
  const again = Object.assign(document.createElement("button"), { textContent: "Try again" });
  again.addEventListener("click", () => playAgain(player));
  note.append(`${error ?? UNPLAYABLE} `, again);
  setNote(player, note);
}

export function startPlayers() {
  // The event does not bubble.
  document.addEventListener("error", ({ target }) => target instanceof HTMLMediaElement && void recover(target), true);
}

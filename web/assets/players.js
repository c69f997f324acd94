// Saying why a video or a sound does not play, with a way to try again.

import { post } from "./node.js";

const UNPLAYABLE = "This browser cannot play it. Save it, and open it in another program.";

/** @type {WeakMap<HTMLMediaElement, HTMLElement>} */
const notes = new WeakMap();

/** @param {HTMLMediaElement} player */
async function explain(player) {
  const { error } = await post(player.dataset.fetch ?? "", new URLSearchParams());
  const note = Object.assign(document.createElement("p"), { className: "warning", role: "alert" });
  const again = Object.assign(document.createElement("button"), { textContent: "Try again" });
  again.addEventListener("click", () => {
    note.remove();
    player.load();
    player.play().catch(() => {});
  });
  note.setAttribute("data-own", "");
  note.append(`${error ?? UNPLAYABLE} `, again);
  notes.get(player)?.remove();
  notes.set(player, note);
  player.after(note);
}

export function startPlayers() {
  // The event does not bubble.
  document.addEventListener("error", ({ target }) => target instanceof HTMLMediaElement && void explain(target), true);
}

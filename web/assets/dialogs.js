// The page's one dialog, and the line that says what has happened.

import { all, byId, fragment } from "./dom.js";

const NOTICE_MS = 7000;

export const dialog = /** @type {HTMLDialogElement} */ (byId("dialog"));
/** @type {ReturnType<typeof setTimeout> | undefined} */
let fading;

/**
 * An error stays until the next action.
 * @param {string} words
 * @param {boolean} [isError]
 */
export function say(words, isError = false) {
  const line = Object.assign(document.createElement("p"), { textContent: words, className: isError ? "error" : "" });
  clearTimeout(fading);
  byId("toast").replaceChildren();
  // An open dialog hides the rest of the page from a screen reader.
  const place = (dialog.open && all(".said", dialog)[0]) || byId("toast");
  place.replaceChildren(...(words ? [line] : []));
  if (!isError && !dialog.contains(place)) fading = setTimeout(() => line.remove(), NOTICE_MS);
}

/** The open dialog's content, whose `data-` attributes name the commands to run for it. */
export function content() {
  return dialog.open ? all(":scope > *", dialog)[0] : undefined;
}

export function insists() {
  return content()?.hasAttribute("data-insists") ?? false;
}

/** @param {string} html */
export function showDialog(html) {
  dialog.replaceChildren(fragment(html));
  dialog.setAttribute("closedby", all("[data-insists]", dialog).length > 0 ? "none" : "closerequest");
  if (!dialog.open) dialog.showModal();
  // Never a button, which a second Enter would press.
  (all("[autofocus]", dialog)[0] ?? byId("dialog-title")).focus();
}

export function closeDialog() {
  dialog.close();
  dialog.replaceChildren();
}

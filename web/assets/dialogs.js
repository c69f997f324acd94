// The page's one dialog, and the line that says what has happened.

import { all, byId, fragment } from "./dom.js";

const NOTICE_MS = 7000;

export const dialog = /** @type {HTMLDialogElement} */ (byId("dialog"));
/** @type {ReturnType<typeof setTimeout> | undefined} */
let fading;
/** @type {(Element | null)[]} what opened the dialog, and what lay around that */
let opener = [];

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

/**
 * Says `words` with a bar. A screen reader hears them again only if they change.
 * @param {string} words
 * @param {number} [part] from 0 to 1, if it is known
 */
export function sayProgress(words, part) {
  const line = () => all(dialog.open ? "#dialog .said p" : "#toast p")[0];
  if (line()?.textContent !== words) say(words);
  clearTimeout(fading);
  const bar = line()?.querySelector("progress") ?? document.createElement("progress");
  bar.ariaLabel = words;
  if (part) bar.value = part;
  if (!bar.isConnected) line()?.append(bar);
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
  if (!dialog.open) {
    opener = [document.activeElement, document.activeElement?.closest(".item, .card") ?? null];
    dialog.showModal();
  }
  // Never a button, which a second Enter would press.
  (all("[autofocus]", dialog)[0] ?? byId("dialog-title")).focus();
}

export function closeDialog() {
  dialog.close();
  dialog.replaceChildren();
}

/** For after the page has changed, which may have taken the focused element away. */
export function restoreFocus() {
  if (dialog.open || document.activeElement !== document.body) return;
  const near = opener.find((it) => it?.isConnected && it !== document.body) ?? all("h1")[0];
  if (!(near instanceof HTMLElement)) return;
  if (near.tabIndex < 0) near.tabIndex = -1;
  near.focus({ preventScroll: true });
}

// Completing the name after an @.

import { all } from "./dom.js";
import { areaOf, changed } from "./drafts.js";

const MOST = 5;

/** @param {string} name */
function folded(name) {
  return name.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}

/**
 * What has been typed of a name, up to the caret. This only offers names: the node says whom a text mentions.
 * @param {HTMLTextAreaElement} area
 */
function begun(area) {
  // Any other letter may be of a script that needs no space before the sign.
  return /(?<![\p{sc=Latin}\p{N}]|\.\w+\/\S*)[@＠]([^@＠\n]{0,64})$/u.exec(area.value.slice(0, area.selectionStart))?.[1];
}

/** @param {HTMLFormElement} form */
export function offerNames(form) {
  const start = begun(areaOf(form));
  const names =
    start === undefined
      ? []
      : Array.from(form.querySelectorAll("datalist option"), (it) => it.getAttribute("value") ?? "");
  const fitting = names.filter((name) => folded(name).startsWith(folded(start ?? ""))).slice(0, MOST);
  const button = (/** @type {string} */ name) =>
    Object.assign(document.createElement("button"), { type: "button", value: name, textContent: name, dir: "auto" });
  all(".names", form)[0]?.replaceChildren(...fitting.map(button));
}

/**
 * @param {HTMLFormElement} form
 * @param {string} name
 */
export function complete(form, name) {
  const area = areaOf(form);
  const start = begun(area);
  if (start !== undefined)
    area.setRangeText(`${name} `, area.selectionStart - start.length, area.selectionStart, "end");
  area.focus();
  offerNames(form);
  changed(form);
}

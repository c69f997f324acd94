// Completing an @name or a #tag. The node finds what has been begun, and what fits it.

import { all, fieldsOf, fragment } from "./dom.js";
import { areaOf, changed } from "./drafts.js";
import { post } from "./node.js";

/** Without a sign near the caret, the node need not be asked. */
const NEAR_A_SIGN = /[@#＠＃][^\n]{0,64}$/u;

/** @type {Promise<void> | undefined} the question that is on its way */
let asking;

/** @param {HTMLFormElement} form */
function beforeCaret(form) {
  return areaOf(form).value.slice(0, areaOf(form).selectionStart);
}

/**
 * Asks again for as long as the typing has gone on meanwhile.
 * @param {HTMLFormElement} form
 * @param {Element} list
 */
async function ask(form, list) {
  for (let before; before !== beforeCaret(form);) {
    const fields = fieldsOf(form);
    fields.set("before", (before = beforeCaret(form)));
    const html = NEAR_A_SIGN.test(before) ? (await post(`suggest/${form.dataset.to}`, fields)).html : "";
    list.replaceChildren(fragment(html ?? ""));
  }
}

/** @param {HTMLFormElement} form */
export function suggest(form) {
  const list = all(".names", form)[0];
  if (list) asking ??= ask(form, list).finally(() => (asking = undefined));
}

/**
 * Whether Tab would complete something, or may once the node has answered.
 * @param {HTMLFormElement} form
 */
export function mayComplete(form) {
  return asking ? /[@#＠＃]\S*$/u.test(beforeCaret(form)) : all(".names button", form).length > 0;
}

/**
 * @param {HTMLFormElement} form
 * @param {string} [word] by default, the first that fits
 */
export async function complete(form, word) {
  while (asking) await asking;
  const button = all(".names button", form).find((it) => !word || it.getAttribute("value") === word);
  const [area, begun] = [areaOf(form), button?.dataset.begun];
  if (begun === undefined || !beforeCaret(form).endsWith(begun)) return;
  const end = area.selectionStart;
  area.setRangeText(`${button?.getAttribute("value")} `, end - begun.length, end, "end");
  area.focus();
  all(".names", form)[0]?.replaceChildren();
  changed(form);
}

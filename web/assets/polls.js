// The poll of a draft.

import { all } from "./dom.js";

/**
 * @param {HTMLFormElement} form
 * @param {boolean} isShown
 */
function show(form, isShown) {
  for (const name of ["hidden", "disabled"]) all(".poll", form)[0]?.toggleAttribute(name, !isShown);
  all("[data-poll]", form)[0]?.setAttribute("aria-expanded", String(isShown));
}

/** @param {HTMLFormElement} form */
export function togglePoll(form) {
  show(form, all(".poll[hidden]", form).length > 0);
  all("[name=option]", form)[0]?.focus();
}

/**
 * Keeps an empty field below the last option.
 * @param {HTMLFormElement} form
 */
export function growPoll(form) {
  const options = all("[name=option]", form);
  const last = options.at(-1);
  const isFull = options.length >= Number(all(".poll", form)[0]?.dataset.most);
  if (!(last instanceof HTMLInputElement) || !last.value || isFull) return;
  const label = `Option ${options.length + 1}`;
  const next = Object.assign(document.createElement("input"), { name: "option", dir: "auto", placeholder: label });
  next.setAttribute("aria-label", label);
  last.after(next);
}

/** @param {HTMLFormElement} form */
export function clearPoll(form) {
  for (const field of all("[name=option]", form)) Object.assign(field, { value: "", defaultValue: "" });
  for (const box of all("[name=multiple]", form)) Object.assign(box, { checked: false, defaultChecked: false });
  show(form, false);
}

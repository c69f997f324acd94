// A composer's draft. Each change goes to the node, which seals it.

import { say } from "./dialogs.js";
import { all, fieldsOf, fragment } from "./dom.js";
import { morph } from "./morph.js";
import { post } from "./node.js";
import { drop, keep } from "./outbox.js";
import { clearPoll } from "./polls.js";
import { isPaired } from "./watching.js";

/** @type {Set<HTMLFormElement>} those with changes that the node has not got */
export const unsaved = new Set();
/** Saving and sending take turns, so that a late save cannot bring back a draft that was sent. */
let turn = Promise.resolve();
/** @type {ReturnType<typeof setTimeout> | undefined} */
let timer;

/** @param {() => Promise<void>} work */
export function inTurn(work) {
  return (turn = turn.then(work));
}

/** @param {HTMLFormElement} form */
export function areaOf(form) {
  return /** @type {HTMLTextAreaElement} */ (form.elements.namedItem("text"));
}

/**
 * @param {HTMLFormElement} form
 * @param {"draft" | "source" | "about"} name
 * @param {string} value
 */
export function setHidden(form, name, value) {
  all(`[name=${name}]`, form)[0]?.setAttribute("value", value);
}

/**
 * For browsers whose text areas do not grow by themselves.
 * @param {HTMLTextAreaElement} area
 */
export function fit(area) {
  if (CSS.supports("field-sizing", "content")) return;
  area.style.height = "auto";
  area.style.height = `${area.scrollHeight}px`;
}

/**
 * Takes out what was sent. Whatever was typed meanwhile stays, as a new draft.
 * @param {HTMLFormElement} form
 * @param {URLSearchParams} sent
 */
export function clear(form, sent) {
  const [area, text] = [areaOf(form), sent.get("text") ?? ""];
  if (area.value.startsWith(text)) area.value = area.value.slice(text.length);
  for (const number of sent.getAll("file")) all(`[data-detach="${number}"]`, form)[0]?.closest("li")?.remove();
  for (const gone of all("[data-gone]", form)) gone.remove();
  all("[id^=tally-]", form)[0]?.replaceChildren();
  clearPoll(form);
  setHidden(form, "draft", crypto.randomUUID());
  setHidden(form, "source", "");
  setHidden(form, "about", "");
  all("#quoting", form)[0]?.setAttribute("hidden", "");
  fit(area);
  if (area.value) void keep(form, "draft", form, fieldsOf(form));
  else drop(form);
}

/**
 * Lets the page draw the composer anew, unless it holds more.
 * @param {HTMLFormElement} form
 */
export function release(form) {
  if (areaOf(form).value || all(".attached li", form).length > 0) return changed(form);
  unsaved.delete(form);
  drop(form);
  form.removeAttribute("data-touched");
  areaOf(form).defaultValue = "";
  form.reset();
}

/**
 * Shows who would read what this very composer holds.
 * @param {HTMLFormElement} form
 * @param {"draft" | "preview"} verb whether to save it too
 */
export async function tell(form, verb) {
  const fields = fieldsOf(form);
  const reply = await post(`${verb}/${form.dataset.to}`, fields);
  // On a phone, the banner says so, and the words are safe.
  if (reply.error) return verb === "draft" && !(isPaired && reply.isUnanswered) ? say(reply.error, true) : undefined;
  // Another save is on its way.
  if (String(fields) !== String(fieldsOf(form))) return;
  if (verb === "draft") {
    unsaved.delete(form);
    drop(form);
  }
  if (reply.sent) {
    clear(form, fields);
    release(form);
    return say("That draft has been sent from another window.");
  }
  for (const part of Array.from(fragment(reply.html ?? "").children)) {
    const old = document.getElementById(part.id);
    if (old) morph(old, part, { setsChoices: true });
  }
}

/**
 * Only the node knows who reads, so until it answers the old words must not stand beside a new choice.
 * @param {HTMLFormElement} form
 */
export function doubtReaders(form) {
  all("#readers > p", form)[0]?.replaceChildren("Asking your computer who reads this…");
  if (all("#readers", form).length > 0) for (const it of all("figure.circle")) it.hidden = true;
}

export function saveAll() {
  clearTimeout(timer);
  return inTurn(async () => {
    for (const form of [...unsaved]) await tell(form, "draft");
  });
}

/** After a change in the node, which may be one of who reads. */
export function previewAll() {
  return inTurn(async () => {
    for (const form of all(".composer[data-touched]")) {
      if (form instanceof HTMLFormElement) await tell(form, unsaved.has(form) ? "draft" : "preview");
    }
  });
}

/**
 * @param {HTMLFormElement} form
 * @param {number} [delay]
 */
export function changed(form, delay = 0) {
  form.setAttribute("data-touched", "");
  unsaved.add(form);
  void keep(form, "draft", form, fieldsOf(form));
  fit(areaOf(form));
  clearTimeout(timer);
  timer = setTimeout(saveAll, delay);
}

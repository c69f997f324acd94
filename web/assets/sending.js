// Sending what a composer holds.

import { say, sayProgress, showDialog } from "./dialogs.js";
import { all, byId, fieldsOf } from "./dom.js";
import { areaOf, changed, clear, inTurn, release, setHidden, tell, unsaved } from "./drafts.js";
import { post } from "./node.js";
import { drop, keep } from "./outbox.js";
import { refresh, visit } from "./pages.js";
import { scrollToEnd } from "./reading.js";
import { isPaired, isThere, untilReached } from "./watching.js";

/** @type {{form: HTMLFormElement, fields: URLSearchParams} | undefined} what goes out after a yes in the dialog */
let asking;
/** @type {{fields: URLSearchParams, bubble: HTMLElement}[]} the chat lines that the node has yet to take, in order */
export const onTheirWay = [];

/** @param {string} words */
function bubbleOf(words) {
  const bubble = Object.assign(document.createElement("li"), { className: "bubble mine" });
  bubble.append(
    Object.assign(document.createElement("p"), { className: "words", dir: "auto", textContent: words }),
    Object.assign(document.createElement("p"), { className: "facts", textContent: "on its way" }),
  );
  return bubble;
}

/**
 * A line that fails goes back into the text box with all that follow it, so that none overtakes another.
 * @param {HTMLFormElement} form
 */
function takeBack(form) {
  const lines = onTheirWay.splice(0);
  areaOf(form).value = [...lines.map((it) => it.fields.get("text")), areaOf(form).value].filter(Boolean).join("\n");
  // If the node has taken it after all, sending it again does nothing.
  setHidden(form, "draft", lines[0]?.fields.get("draft") ?? "");
  setHidden(form, "about", lines[0]?.fields.get("about") ?? "");
  for (const { bubble } of lines) bubble.remove();
  lines.forEach(drop);
}

/**
 * A chat's line shows at once, and leaves the text box free for the next.
 * @param {HTMLFormElement} form
 */
function sendLine(form) {
  const line = { fields: fieldsOf(form), bubble: bubbleOf(areaOf(form).value) };
  clear(form, line.fields);
  onTheirWay.push(line);
  void keep(line, "send", form, line.fields);
  byId("on-their-way").append(line.bubble);
  scrollToEnd();
  return inTurn(async () => {
    if (!onTheirWay.includes(line)) return;
    const reply = await post(`send/${form.dataset.to}`, line.fields);
    say(reply.error ?? reply.notice ?? "", Boolean(reply.error));
    if (reply.error) takeBack(form);
    else onTheirWay.shift();
    drop(line);
    changed(form);
    void refresh({ meanwhile: () => line.bubble.remove() }).then(showNewest);
  });
}

async function showNewest() {
  if (document.getElementById("later")) await visit(`${location.pathname}?follow`, { replaces: true });
  if (document.getElementById("log")) scrollToEnd();
}

/** @param {HTMLFormElement} form */
async function moveOn(form) {
  if (form.hasAttribute("data-touched") && unsaved.has(form)) return;
  const leave = form.hasAttribute("data-touched") ? undefined : form.dataset.leave;
  await (leave ? visit(leave, { replaces: true }) : refresh());
  if (form.matches(".chat")) await showNewest();
}

/**
 * On a phone, sending may take hours. So the composer keeps showing just what will go out, and to whom.
 * @param {HTMLFormElement} form
 */
function hold(form) {
  const parts = all(":scope > *", form);
  const note = Object.assign(document.createElement("p"), { className: "row faint", textContent: "On its way…" });
  const cancel = Object.assign(document.createElement("button"), { type: "button", textContent: "Do not send" });
  for (const part of parts) part.inert = true;
  form.append(note);
  return {
    /** It can be taken back only while it has never left. */
    async isCancelled() {
      if (await isThere) return false;
      note.append(cancel);
      const pressed = new Promise((resolve) => cancel.addEventListener("click", () => resolve(true)));
      return Promise.race([pressed, untilReached()]).finally(() => cancel.remove());
    },
    end() {
      for (const part of parts) part.inert = false;
      note.remove();
    },
  };
}

/** @param {HTMLFormElement} form */
export async function send(form) {
  if (all("progress", form).length > 0) return say("Wait until the files are in.", true);
  const hasFiles = all("[name=file]", form).length > 0;
  // Such as the second half of a double click. An edit may leave only a post's files.
  if (!hasFiles && !areaOf(form).value.trim() && all("[data-pick]", form).length > 0) return areaOf(form).focus();
  if (form.matches(".chat") && !hasFiles) return sendLine(form);
  if (form.ariaBusy) return;
  // Read now, so that what goes out is what the user saw when they pressed.
  const fields = fieldsOf(form);
  form.setAttribute("aria-busy", "true");
  form.setAttribute("data-touched", "");
  if (hasFiles) sayProgress("Preparing…");
  void keep(fields, "send", form, fields);
  const waiting = isPaired ? hold(form) : undefined;
  await inTurn(async () => {
    const reply = (await waiting?.isCancelled()) ? {} : await post(`send/${form.dataset.to}`, fields);
    waiting?.end();
    drop(fields);
    form.removeAttribute("aria-busy");
    asking = reply.dialog ? { form, fields } : undefined;
    if (reply.dialog) showDialog(reply.dialog);
    say(reply.error ?? reply.notice ?? "", Boolean(reply.error));
    if (reply.error) await tell(form, "preview");
    if (!reply.sent) return;
    clear(form, fields);
    release(form);
  });
  if (!asking) await moveOn(form);
}

/** How far the node is with the files that this page is sending. */
export function showSealing() {
  const { sealing, sealed } = byId("page").dataset;
  const isSending = all(".composer[aria-busy], #dialog .primary[aria-busy]").length > 0;
  if (sealing && isSending) sayProgress(sealing, Number(sealed));
}

/** After a yes in the dialog. */
export function finishSending() {
  if (!asking) return;
  clear(asking.form, asking.fields);
  release(asking.form);
  void moveOn(asking.form);
  asking = undefined;
}

/** @param {HTMLFormElement} form */
export async function discard(form) {
  const fields = fieldsOf(form);
  clear(form, fields);
  release(form);
  await inTurn(async () => void (await post(`discard/${form.dataset.to}`, fields)));
  await moveOn(form);
}

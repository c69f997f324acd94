// Running the command of a button or a form, and doing what the reply says.

import { closeDialog, content, dialog, insists, restoreFocus, say, sayProgress, showDialog } from "./dialogs.js";
import { post, postAndFetch } from "./node.js";
import { all, fieldsOf } from "./dom.js";
import { refresh, visit } from "./pages.js";
import { upload } from "./uploading.js";

/** @param {import("./node.js").Reply} reply */
async function follow(reply) {
  if (reply.error) return say(reply.error, true);
  if (reply.download) Object.assign(document.createElement("a"), { href: reply.download, download: "" }).click();
  if (!reply.dialog && !reply.stays) closeDialog();
  if (reply.dialog) showDialog(reply.dialog);
  say(reply.notice ?? "");
  if (reply.sent) return void dispatchEvent(new Event("sent"));
  if (reply.dialog) void runHook("atOnce");
  await (reply.go ? visit(reply.go) : refresh());
  restoreFocus();
}

/** @param {"atOnce" | "onChange"} hook of the open dialog */
export async function runHook(hook) {
  const asker = content();
  const command = asker?.dataset[hook];
  if (!command) return;
  const reply = await post(command, new URLSearchParams());
  if (content() === asker && !reply.stays) await follow(reply);
}

/** @type {WeakSet<HTMLElement>} the dialogs that were cancelled while their command ran */
const cancelled = new WeakSet();

export function dismiss() {
  const asker = content();
  if (!asker || insists()) return;
  const isBusy = all(".primary[aria-busy], form[aria-busy]", asker).length > 0;
  const command = (isBusy && asker.dataset.onAbort) || asker.dataset.onClose;
  if (isBusy && !command) return say("That has begun, and cannot be cancelled.");
  if (isBusy) cancelled.add(asker);
  closeDialog();
  restoreFocus();
  if (command) void run(command, new URLSearchParams());
}

/**
 * @param {string} command
 * @param {URLSearchParams} fields
 * @param {HTMLElement} [source] the button or form, which does nothing more meanwhile
 */
export async function run(command, fields, source) {
  if (source?.ariaBusy) return;
  source?.setAttribute("aria-busy", "true");
  say(source?.dataset.meanwhile ?? "");
  const asker = content();
  const reply = await postAndFetch(command, (part) => (sayProgress("Fetching…", part), true), fields);
  source?.removeAttribute("aria-busy");
  // The answer to the cancelling says how it ended.
  if (asker && cancelled.has(asker) && (reply.error || asker.dataset.onAbort)) return;
  if (!reply.error && source instanceof HTMLFormElement && source.matches("#found, #join")) source.reset();
  if (reply.stays && source?.matches(".menu button")) source.setAttribute("disabled", "");
  // A slow answer must not close a dialog that has been opened since.
  await follow({ ...reply, stays: reply.stays || (dialog.open && content() !== asker) });
  // A field that has been typed in ignores the page's later values until it is reset.
  const isSaved = !reply.error && !reply.dialog && source?.matches(".setting form");
  if (isSaved && source instanceof HTMLFormElement && String(fieldsOf(source)) === String(fields)) source.reset();
}

/** @param {HTMLInputElement} field of a dialog, in which a file has been chosen */
export async function uploadChosen(field) {
  const [[bar], file] = [all("progress", dialog), field.files?.[0]];
  if (!file || !(bar instanceof HTMLProgressElement)) return;
  bar.hidden = false;
  const reply = await upload(file, bar, { purpose: field.dataset.uploadFor });
  bar.hidden = true;
  // Or choosing the same file again would do nothing.
  field.value = "";
  await follow({ ...reply, stays: reply.stays || (dialog.open && !field.isConnected) });
}

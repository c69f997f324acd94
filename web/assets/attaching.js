// Uploading the files of a draft.

import { say } from "./dialogs.js";
import { all, fragment } from "./dom.js";
import { changed } from "./drafts.js";
import { upload } from "./node.js";

/** @type {Set<AbortController>} */
export const uploads = new Set();

/**
 * @param {HTMLFormElement} form
 * @param {File} file
 */
async function attach(form, file) {
  const [row, bar, stop] = [document.createElement("li"), document.createElement("progress"), new AbortController()];
  const cancel = Object.assign(document.createElement("button"), { type: "button", textContent: "Cancel" });
  cancel.addEventListener("click", () => stop.abort());
  bar.ariaLabel = `Uploading ${file.name}`;
  row.append(Object.assign(document.createElement("bdi"), { textContent: file.name }), bar, cancel);
  form.setAttribute("data-touched", "");
  all(".attached", form)[0]?.append(row);
  uploads.add(stop);
  const reply = await upload(file, bar, { signal: stop.signal });
  uploads.delete(stop);
  row.replaceWith(fragment(reply.html ?? ""));
  if (!reply.error) changed(form);
  else if (!stop.signal.aborted) say(reply.error, true);
}

/**
 * @param {HTMLFormElement} form
 * @param {FileList | null | undefined} files
 * @returns {boolean} whether there were any to take
 */
export function attachAll(form, files) {
  if (!files?.length || all("[data-pick]", form).length === 0) return false;
  for (const file of files) void attach(form, file);
  return true;
}

/**
 * Copied cells and passages come with a picture of themselves, which is not what was meant.
 * @param {DataTransfer | null} clipboard
 */
export function pastedFiles(clipboard) {
  const isText = clipboard?.types.includes("text/html") && clipboard.getData("text/plain").trim();
  return isText ? undefined : clipboard?.files;
}

// Writing. Each change goes to the node's encrypted draft, and nothing to the browser's storage.

import { say, showDialog } from "./dialogs.js";
import { all, closest, fieldsOf, fragment } from "./dom.js";
import { morph } from "./morph.js";
import { post, upload } from "./node.js";
import { beforeLeaving, refresh, visit } from "./pages.js";
import { scrollToEnd } from "./reading.js";

const SAVE_AFTER_MS = 200;

/** @type {Set<HTMLFormElement>} those with changes that the node has not got */
const unsaved = new Set();
/** @type {Set<AbortController>} */
const uploads = new Set();
/** Saving and sending take turns, so that a late save cannot bring back a draft that was sent. */
let turn = Promise.resolve();
/** @type {ReturnType<typeof setTimeout> | undefined} */
let timer;
/** @type {{form: HTMLFormElement, fields: URLSearchParams} | undefined} what goes out after a yes in the dialog */
let asking;

/** @param {() => Promise<void>} work */
function inTurn(work) {
  return (turn = turn.then(work));
}

/** @param {HTMLFormElement} form */
async function save(form) {
  const fields = fieldsOf(form);
  const reply = await post(`draft/${form.dataset.to}`, fields);
  if (reply.error) return say(reply.error, true);
  if (String(fields) === String(fieldsOf(form))) unsaved.delete(form);
  for (const part of Array.from(fragment(reply.html ?? "").children)) {
    const old = document.getElementById(part.id);
    if (old) morph(old, part);
  }
}

function saveAll() {
  clearTimeout(timer);
  return inTurn(async () => {
    for (const form of [...unsaved]) await save(form);
  });
}

/**
 * @param {HTMLFormElement} form
 * @param {number} [delay]
 */
function changed(form, delay = 0) {
  form.setAttribute("data-touched", "");
  unsaved.add(form);
  clearTimeout(timer);
  timer = setTimeout(saveAll, delay);
}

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
function attachAll(form, files) {
  if (!files?.length || all("[data-pick]", form).length === 0) return false;
  for (const file of files) void attach(form, file);
  return true;
}

/**
 * Takes out what was sent. Whatever was typed while it was on its way stays.
 * @param {HTMLFormElement} form
 * @param {URLSearchParams} sent
 */
function clear(form, sent) {
  const [area] = form.getElementsByTagName("textarea");
  const text = sent.get("text") ?? "";
  if (area?.value.startsWith(text)) area.value = area.value.slice(text.length);
  for (const number of sent.getAll("file")) all(`[data-detach="${number}"]`, form)[0]?.closest("li")?.remove();
  if (area?.value || all(".attached li", form).length > 0) return changed(form);
  unsaved.delete(form);
  form.removeAttribute("data-touched");
  if (area) area.defaultValue = "";
  form.reset();
}

/**
 * A chat's line is free for the next message at once, and gets its words back if they cannot be sent.
 * @param {HTMLFormElement} form
 */
async function sendLine(form) {
  const [fields, [area]] = [fieldsOf(form), form.getElementsByTagName("textarea")];
  const words = area?.value ?? "";
  if (!area || !words.trim()) return;
  area.value = "";
  await inTurn(async () => {
    const reply = await post(`send/${form.dataset.to}`, fields);
    say(reply.error ?? "", true);
    if (reply.error) area.value = [words, area.value].filter(Boolean).join("\n");
    changed(form);
  });
  await refresh();
  scrollToEnd();
}

/** @param {HTMLFormElement} form */
async function send(form) {
  if (all("progress", form).length > 0) return say("Wait until the files are in.", true);
  if (form.matches(".chat") && all(".attached li", form).length === 0) return sendLine(form);
  if (form.ariaBusy) return;
  // Read now, so that what goes out is what the user saw when they pressed.
  const fields = fieldsOf(form);
  form.setAttribute("aria-busy", "true");
  await inTurn(async () => {
    const reply = await post(`send/${form.dataset.to}`, fields);
    form.removeAttribute("aria-busy");
    asking = reply.dialog ? { form, fields } : undefined;
    if (reply.dialog) showDialog(reply.dialog);
    say(reply.error ?? reply.notice ?? "", Boolean(reply.error));
    if (reply.sent) clear(form, fields);
  });
  if (!asking) await moveOn(form);
}

/** @param {HTMLFormElement} form */
async function moveOn(form) {
  if (form.hasAttribute("data-touched") && unsaved.has(form)) return;
  await (form.dataset.leave && !form.hasAttribute("data-touched")
    ? visit(form.dataset.leave, { replaces: true })
    : refresh());
  if (form.matches(".chat")) scrollToEnd();
}

/**
 * @template {keyof DocumentEventMap} Type
 * @param {Type} type
 * @param {(event: DocumentEventMap[Type], form: HTMLFormElement) => void} handle
 * @param {boolean} [isAnywhere] whether the page's first composer also gets it from outside
 */
function on(type, handle, isAnywhere = false) {
  document.addEventListener(type, (event) => {
    const form = closest(event, ".composer") ?? (isAnywhere && !closest(event, "dialog") && all(".composer")[0]);
    if (form instanceof HTMLFormElement) handle(event, form);
  });
}

export function startComposer() {
  on("input", (event, form) => {
    const { target } = event;
    if (target instanceof HTMLInputElement && target.type === "file") {
      attachAll(form, target.files);
      target.value = "";
    } else changed(form, closest(event, "[name=text], [name=alt]") ? SAVE_AFTER_MS : 0);
  });
  on("submit", (event, form) => {
    event.preventDefault();
    void send(form);
  });
  on("keydown", (event, form) => {
    if (event.key !== "Enter" || event.isComposing) return;
    const isChatLine = form.matches(".chat") && closest(event, "textarea") && !event.shiftKey;
    // Enter in a description or on a choice would send a post that is not finished.
    if (closest(event, "input") || isChatLine || event.ctrlKey || event.metaKey) event.preventDefault();
    if (isChatLine || event.ctrlKey || event.metaKey) void send(form);
  });
  on("click", (event, form) => {
    if (closest(event, "[data-pick]")) all("input[type=file]", form)[0]?.click();
    const number = closest(event, "[data-detach]")?.dataset.detach;
    if (number === undefined) return;
    closest(event, "li")?.remove();
    all("textarea", form)[0]?.focus();
    changed(form);
    void post("detach", new URLSearchParams({ value: number }));
  });
  on("paste", (event, form) => attachAll(form, event.clipboardData?.files) && event.preventDefault(), true);
  on("drop", (event, form) => attachAll(form, event.dataTransfer?.files), true);
  // Or the browser would leave the page for the file.
  for (const type of /** @type {const} */ (["dragover", "drop"])) {
    addEventListener(type, (event) => {
      if (event.dataTransfer?.types.includes("Files") && !closest(event, "[type=file]")) event.preventDefault();
    });
  }

  addEventListener("sent", () => {
    if (!asking) return;
    clear(asking.form, asking.fields);
    void moveOn(asking.form);
    asking = undefined;
  });

  beforeLeaving.add(async () => {
    await saveAll();
    if (uploads.size > 0) say("Wait until the files are in, or cancel them.", true);
    return unsaved.size === 0 && uploads.size === 0;
  });
  addEventListener("beforeunload", (event) => {
    for (const form of unsaved) void post(`draft/${form.dataset.to}`, fieldsOf(form), { keepalive: true });
    if (unsaved.size > 0 || uploads.size > 0) event.preventDefault();
  });
}

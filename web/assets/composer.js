// What the keys, clicks, pastes and drops in a composer do.

import { attachAll, attachDropped, pastedFiles, uploads } from "./attaching.js";
import { say } from "./dialogs.js";
import { all, closest, fieldsOf } from "./dom.js";
import { areaOf, changed, doubtReaders, saveAll, setHidden, unsaved } from "./drafts.js";
import { complete, mayComplete, suggest } from "./mentions.js";
import { post } from "./node.js";
import { beforeLeaving } from "./pages.js";
import { growPoll, togglePoll } from "./polls.js";
import { discard, finishSending, onTheirWay, send } from "./sending.js";
import { isPaired } from "./watching.js";

const SAVE_AFTER_MS = 200;
/** Safari ends a composition before it reports the Enter that confirmed it, and gives only this away. */
const COMPOSING = 229;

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

/**
 * @param {KeyboardEvent} event
 * @param {HTMLFormElement} form
 */
function press(event, form) {
  if (event.isComposing || event.keyCode === COMPOSING) return;
  if (event.key === "Tab" && !event.shiftKey && closest(event, "textarea") && mayComplete(form)) {
    event.preventDefault();
    return void complete(form);
  }
  if (event.key !== "Enter") return;
  // A keyboard on a screen has no other way to a new line.
  const isInChat = form.matches(".chat") && closest(event, "textarea") && !matchMedia("(pointer: coarse)").matches;
  const sends = (isInChat && !event.shiftKey) || event.ctrlKey || event.metaKey;
  // Enter in a description or on a choice would send a post that is not finished.
  if (closest(event, "input") || sends) event.preventDefault();
  if (sends) void send(form);
}

/**
 * @param {MouseEvent} event
 * @param {HTMLFormElement} form
 */
function click(event, form) {
  const [name, quoted] = [
    closest(event, ".names button")?.getAttribute("value"),
    closest(event, "[data-quote]")?.dataset.quote,
  ];
  if (closest(event, "[data-pick]")) all("input[type=file]", form)[0]?.click();
  if (closest(event, "[data-camera]")) all("input[capture]", form)[0]?.click();
  if (closest(event, "[data-discard]")) void discard(form);
  if (name) void complete(form, name);
  if (closest(event, "[data-poll]")) {
    togglePoll(form);
    return changed(form);
  }
  if (quoted !== undefined) setHidden(form, "about", quoted);
  else if (closest(event, "[data-detach]")) closest(event, "li")?.remove();
  else return;
  areaOf(form).focus();
  changed(form);
}

/** @param {BeforeUnloadEvent} event */
function holdOn(event) {
  for (const form of unsaved) void post(`draft/${form.dataset.to}`, fieldsOf(form), { keepalive: true });
  if (unsaved.size > 0 || uploads.size > 0 || onTheirWay.length > 0) event.preventDefault();
}

export function startComposer() {
  on("input", (event, form) => {
    const { target } = event;
    if (target instanceof HTMLInputElement && target.type === "file") {
      attachAll(form, target.files);
      target.value = "";
    } else changed(form, closest(event, "[name=text], [name=alt], [name=option]") ? SAVE_AFTER_MS : 0);
    if (isPaired && closest(event, "#post-choices")) doubtReaders(form);
    suggest(form);
    growPoll(form);
  });
  on("submit", (event, form) => {
    event.preventDefault();
    void send(form);
  });
  on("keydown", press);
  on("click", click, true);
  on("paste", (event, form) => attachAll(form, pastedFiles(event.clipboardData)) && event.preventDefault(), true);
  on("drop", (event, form) => void attachDropped(form, event.dataTransfer), true);
  // Or the browser would leave the page for the file.
  for (const type of /** @type {const} */ (["dragover", "drop"])) {
    addEventListener(type, (event) => {
      if (event.dataTransfer?.types.includes("Files") && !closest(event, "[type=file]")) event.preventDefault();
    });
  }

  addEventListener("sent", finishSending);
  beforeLeaving.add(async () => {
    await saveAll();
    if (uploads.size > 0) say("Wait until the files are in, or cancel them.", true);
    return unsaved.size === 0 && uploads.size === 0;
  });
  addEventListener("beforeunload", holdOn);
  addEventListener("unpaired", () => removeEventListener("beforeunload", holdOn));
}

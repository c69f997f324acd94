// Wires the page's events to the modules that handle them.

import { dismiss, run, runHook, uploadChosen } from "./commands.js";
import { startComposer } from "./composer.js";
import { dialog, insists, say } from "./dialogs.js";
import { all, byId, closest, fieldsOf } from "./dom.js";
import { previewAll } from "./drafts.js";
import { announce, askToNotify } from "./news.js";
import { handOverLeftovers } from "./outbox.js";
import { choose, refresh, startPages, visit } from "./pages.js";
import { startPlayers } from "./players.js";
import { lookAgain, showHeld } from "./reading.js";
import { showSealing } from "./sending.js";
import { redrawViewer, startViewer } from "./viewer.js";
import { watch } from "./watching.js";

const A_LINE = /twohop(card|invite|tribe|keeper|link)\d[0-9a-f]{5}/i;

/** @param {string} id of the field to copy */
async function copy(id) {
  const field = /** @type {HTMLTextAreaElement} */ (byId(id));
  field.select();
  await navigator.clipboard.writeText(field.value).then(
    () => say("Copied."),
    () => say("It is selected. Press Ctrl-C to copy it.", true),
  );
}

document.addEventListener("click", (event) => {
  const [link, button] = [closest(event, "a[href]:not([target])"), closest(event, "button")];
  if (link instanceof HTMLAnchorElement && !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey)) {
    event.preventDefault();
    say("");
    void (link.matches("[data-grows], [data-more]")
      ? refresh({ more: true })
      : visit(link.href, { returns: link.hasAttribute("data-back") }));
  }
  if (event.target === dialog && all("form, [data-on-close]", dialog).length === 0) dismiss();
  if (closest(event, "#toast")) say("");
  if (!(button instanceof HTMLButtonElement)) return;
  const { dataset, value } = button;
  if (dataset.do) {
    const running = run(dataset.do, new URLSearchParams({ value }), button);
    if (dataset.do === "setting/Alert" && value === "desktop") void running.then(askToNotify);
  }
  if (dataset.copy) void copy(dataset.copy);
  if ("close" in dataset) dismiss();
  if (dataset.skip) all(dataset.skip).at(-1)?.focus();
  if (button.id === "arrived") {
    if (all("[data-falls-short]").length > 0) void visit(location.pathname);
    else showHeld();
  }
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  event.preventDefault();
  if (form instanceof HTMLFormElement && form.dataset.do) void run(form.dataset.do, fieldsOf(form), form);
});

document.addEventListener("change", (event) => {
  const [form, field] = [closest(event, "[data-shows]"), closest(event, "[data-upload-for]")];
  if (form instanceof HTMLFormElement) void choose(`${form.dataset.shows}?${fieldsOf(form)}`);
  if (field instanceof HTMLInputElement) void uploadChosen(field);
});

document.addEventListener("paste", (event) => {
  const value = event.clipboardData?.getData("text") ?? "";
  if (!A_LINE.test(value) || insists() || closest(event, ":is(textarea, input):not([data-takes-lines])")) return;
  event.preventDefault();
  // On the first screen it waits for a name, unless it links this device.
  const [waiting] = all("#start [name=line]");
  if (waiting instanceof HTMLTextAreaElement && !/twohoplink/i.test(value)) {
    waiting.value = value;
    return byId("name").focus();
  }
  void run("paste", new URLSearchParams({ value }));
});

dialog.addEventListener("cancel", (event) => {
  // A file chooser that is closed sends this too.
  if (event.target !== dialog) return;
  event.preventDefault();
  dismiss();
});
// Some browsers let a second Esc through.
dialog.addEventListener("close", () => all("[data-insists]", dialog).length > 0 && !dialog.open && dialog.showModal());
addEventListener("beforeunload", (event) => insists() && event.preventDefault());
document.addEventListener("visibilitychange", lookAgain);

async function catchUp() {
  if (await handOverLeftovers()) await refresh();
}

async function onChange() {
  void runHook("onChange");
  void redrawViewer();
  void catchUp();

  const [base, before] = [document.baseURI, Number(byId("page").dataset.news)];
  await refresh();
  showSealing();
  void previewAll();
  const { news, alert } = byId("page").dataset;
  if (base === document.baseURI && Number(news) > before) announce(alert);
}

startPages();
startComposer();
startPlayers();
startViewer();
void catchUp();
void watch(onChange);

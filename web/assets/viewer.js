// The viewer: going through an album, and fetching what the open picture lacks.

import { closeDialog, content, dialog, restoreFocus, say, sayProgress, showDialog } from "./dialogs.js";
import { all, closest, fragment } from "./dom.js";
import { morph } from "./morph.js";
import { post, postAndFetch } from "./node.js";
import { isZoomed, pan, resetZoom, startZoom, toggleZoom, zoomBy } from "./zoom.js";

const PAN_PX = 80;
/** @type {Record<string, {x: number, y: number}>} */
const ARROWS = {
  ArrowLeft: { x: PAN_PX, y: 0 },
  ArrowRight: { x: -PAN_PX, y: 0 },
  ArrowUp: { x: 0, y: PAN_PX },
  ArrowDown: { x: 0, y: -PAN_PX },
};

/** Steps take turns, so that each of several quick ones counts. */
let turn = Promise.resolve();
/** @type {Set<string>} the fetches that were tried for the open picture */
const tried = new Set();

const viewer = () => (content()?.matches(".viewer") ? content() : undefined);
const isFullWidth = () => dialog.classList.contains("full-width");

/**
 * A page of photos leads on from one album to the next.
 * @param {string} way `previous` or `next`
 */
function neighbour(way) {
  const { dataset = {} } = viewer() ?? {};
  const tiles = all("#photos [data-view]").map((it) => it.dataset.view);
  const at = tiles.indexOf(dataset.shown);
  return dataset[way] ?? (at < 0 ? undefined : tiles[at + (way === "next" ? 1 : -1)]);
}

async function fetchLacking() {
  const { lacks, shown } = viewer()?.dataset ?? {};
  if (!lacks || tried.has(lacks)) return;
  tried.add(lacks);
  const isShown = () => viewer()?.dataset.shown === shown;
  const { error } = await postAndFetch(lacks, (part) => isShown() && (sayProgress("Fetching…", part), true));
  if (!isShown()) return;
  say(error ?? "", true);
  await redrawViewer();
}

/**
 * @param {string} address of the picture
 * @param {boolean} [opens] whether the viewer is yet to be opened
 */
async function draw(address, opens = false) {
  const [before, fields] = [viewer(), new URLSearchParams()];
  const isAnother = before?.dataset.shown !== address;
  if (!isAnother && isZoomed()) fields.set("zoomed", "");
  if (!isAnother && isFullWidth()) fields.set("full-width", "");
  if (document.getElementById("photos")) fields.set("photos", "");
  const reply = await post(`picture/${address}`, fields);
  if (viewer() !== before || (opens && dialog.open)) return;
  if (reply.error) return say(reply.error, true);
  if (!reply.dialog) {
    closeDialog();
    say(reply.notice ?? "");
    return restoreFocus();
  }
  if (isAnother) {
    resetZoom();
    dialog.classList.remove("full-width");
    tried.clear();
    say("");
  }
  const [fresh] = fragment(reply.dialog).children;
  if (before && fresh) morph(before, fresh);
  else showDialog(reply.dialog);
  // Not `disabled`, which would take the focus from the button at the album's end.
  for (const button of all("[data-step]", dialog)) {
    button.setAttribute("aria-disabled", String(!neighbour(button.dataset.step ?? "")));
  }
  if (!dialog.contains(document.activeElement)) all("h2", dialog)[0]?.focus();
  void fetchLacking();
}

/** @param {() => string | undefined} which picture to show, once the steps before have been taken */
function show(which) {
  return (turn = turn.then(async () => {
    const address = which();
    if (address) await draw(address);
  }));
}

/** After a change, which may be a sharper copy, or the picture's deletion. */
export const redrawViewer = () => show(() => viewer()?.dataset.shown);

/** @param {string} way */
const step = (way) => void show(() => neighbour(way));

function toggleFullWidth() {
  resetZoom();
  dialog.classList.toggle("full-width");
  tried.clear();
  // So that the keys scroll it.
  if (isFullWidth()) all(".stage", dialog)[0]?.focus();
  void redrawViewer();
}

/** @param {KeyboardEvent} event */
function press(event) {
  if (!viewer() || event.ctrlKey || event.metaKey || event.altKey) return;
  const arrow = ARROWS[event.key];
  if (arrow && isZoomed()) pan(arrow);
  else if (arrow?.x) step(arrow.x > 0 ? "previous" : "next");
  else if (["+", "=", "-"].includes(event.key) && !isFullWidth()) zoomBy(event.key === "-" ? 1 / 1.5 : 1.5);
  else return;
  event.preventDefault();
}

export function startViewer() {
  document.addEventListener("click", (event) => {
    const { view, step: way } = closest(event, "button")?.dataset ?? {};
    if (view) turn = turn.then(() => draw(view, true));
    if (way) step(way);
    if (closest(event, "[data-zoom]")) toggleZoom();
    if (closest(event, "[data-full-width]")) toggleFullWidth();
    if (closest(event, ".viewer a")) closeDialog();
  });
  document.addEventListener("keydown", press);
  dialog.addEventListener("zoom", () => void redrawViewer());
  startZoom(step);
}

// Zooming, panning and swiping in the viewer, by mouse, wheel and fingers.

import { dialog } from "./dialogs.js";
import { all, closest } from "./dom.js";

const MOST_SCALE = 8;
const USUAL_SCALE = 2.5;
const SWIPE_PX = 50;

/** @typedef {{x: number, y: number}} Point from the middle of the stage */

const MIDDLE = { x: 0, y: 0 };
let view = { scale: 1, ...MIDDLE };
/** @type {Map<number, Point>} the pointers that are down */
const pointers = new Map();
/** @type {Point | undefined} where a finger came down, while it may still be a swipe */
let swipeStart;

export const isZoomed = () => view.scale > 1;

/**
 * The picture's edges stay outside the stage, wherever it is large enough for that.
 * @param {number} scale
 * @param {Point} offset
 */
function place(scale, { x, y }) {
  const [picture, wasZoomed] = [dialog.querySelector("img"), isZoomed()];
  const { offsetWidth: width = 0, offsetHeight: height = 0, naturalWidth, naturalHeight } = picture ?? {};
  const shape = (naturalWidth || 1) / (naturalHeight || 1);
  const spareX = Math.max(0, (Math.min(width, height * shape) * scale - width) / 2);
  const spareY = Math.max(0, (Math.min(height, width / shape) * scale - height) / 2);
  view = { scale, x: Math.max(-spareX, Math.min(spareX, x)), y: Math.max(-spareY, Math.min(spareY, y)) };
  // On the dialog, since its content is patched.
  dialog.style.setProperty("--view", `translate(${view.x}px, ${view.y}px) scale(${scale})`);
  if (wasZoomed !== isZoomed()) dialog.dispatchEvent(new Event("zoom"));
}

/**
 * @param {number} factor
 * @param {Point} [fixed] the point that stays where it is
 */
export function zoomBy(factor, fixed = MIDDLE) {
  const scale = Math.max(1, Math.min(MOST_SCALE, view.scale * factor));
  const grown = scale / view.scale;
  place(scale, { x: fixed.x + (view.x - fixed.x) * grown, y: fixed.y + (view.y - fixed.y) * grown });
}

/** @param {Point} [fixed] */
export const toggleZoom = (fixed) => zoomBy(isZoomed() ? 0 : USUAL_SCALE, fixed);

export function resetZoom() {
  view = { scale: 1, ...MIDDLE };
  dialog.style.removeProperty("--view");
}

/** @param {Point} by */
export const pan = (by) => place(view.scale, { x: view.x + by.x, y: view.y + by.y });

/** @param {MouseEvent} event */
function pointOf({ clientX, clientY }) {
  const { x = 0, y = 0, width = 0, height = 0 } = all(".stage", dialog)[0]?.getBoundingClientRect() ?? {};
  return { x: clientX - x - width / 2, y: clientY - y - height / 2 };
}

/** @param {PointerEvent} event */
function move(event) {
  const [from, to] = [pointers.get(event.pointerId), pointOf(event)];
  if (!from) return;
  const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
  pointers.set(event.pointerId, to);
  if (!other) return pan({ x: to.x - from.x, y: to.y - from.y });
  const span = (/** @type {Point} */ it) => Math.hypot(it.x - other.x, it.y - other.y) || 1;
  zoomBy(span(to) / span(from), other);
}

/** @param {(way: "previous" | "next") => void} onSwipe */
export function startZoom(onSwipe) {
  // At full width, the stage scrolls as any page does.
  const isOnStage = (/** @type {Event} */ event) => closest(event, "dialog:not(.full-width) .stage") !== null;
  dialog.addEventListener("pointerdown", (event) => {
    if (!isOnStage(event) || event.button !== 0) return;
    pointers.set(event.pointerId, pointOf(event));
    swipeStart = pointers.size === 1 && !isZoomed() ? pointOf(event) : undefined;
  });
  addEventListener("pointermove", move);
  addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  addEventListener("pointerup", (event) => {
    if (!pointers.delete(event.pointerId) || !swipeStart) return;
    const [across, down] = [pointOf(event).x - swipeStart.x, pointOf(event).y - swipeStart.y];
    if (Math.abs(across) > Math.max(SWIPE_PX, Math.abs(down))) onSwipe(across < 0 ? "next" : "previous");
  });
  dialog.addEventListener("dblclick", (event) => isOnStage(event) && toggleZoom(pointOf(event)));
  dialog.addEventListener(
    "wheel",
    (event) => {
      if (!isOnStage(event)) return;
      event.preventDefault();
      // A pinch on a touchpad comes as small steps with Ctrl.
      zoomBy(Math.exp(-event.deltaY / (event.ctrlKey ? 100 : 400)), pointOf(event));
    },
    { passive: false },
  );
}

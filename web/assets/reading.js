// The reader's place: keeping it while the page changes, and telling the node what has been read.

import { all, byId } from "./dom.js";
import { post } from "./node.js";

/** @typedef {{id: string, top: number}} Place */

/** @param {Element} element */
function isInView(element) {
  const { top, bottom } = element.getBoundingClientRect();
  return bottom > 0 && top < innerHeight && bottom > top;
}

/** @returns {Place | undefined} */
export function findPlace() {
  const writing = document.activeElement?.closest(".composer:not(.chat)");
  const shown = all("main .item").filter(isInView);
  const whole = shown.find((item) => item.getBoundingClientRect().top >= 0);
  const anchor = writing && isInView(writing) ? writing : (whole ?? shown[0]);
  return anchor && { id: anchor.id, top: anchor.getBoundingClientRect().top };
}

/** @param {Place | undefined} place */
export function returnTo(place) {
  const anchor = place && document.getElementById(place.id);
  if (place && anchor) scrollBy(0, anchor.getBoundingClientRect().top - place.top);
}

export function scrollToEnd() {
  scrollTo(0, document.documentElement.scrollHeight);
}

function offerHeld() {
  const count = all("[data-held]").length;
  const isShort = all("[data-falls-short]").length > 0;
  const button = byId("arrived");
  const words = isShort ? "Show the newest" : `Show ${count} new`;
  button.hidden = count === 0 && !isShort;
  if (button.textContent !== words) button.textContent = words;
}

export function showHeld() {
  const held = all("[data-held]");
  for (const item of held) item.removeAttribute("data-held");
  offerHeld();
  held[0]?.setAttribute("tabindex", "-1");
  held[0]?.focus({ preventScroll: true });
  held[0]?.scrollIntoView({ block: "center" });
}

/**
 * Runs `change`. Whatever it adds above something that is in view waits behind a button.
 * @param {() => void} change
 */
export function withoutMoving(change) {
  const isAtEnd = innerHeight + scrollY > document.documentElement.scrollHeight - 40;
  const place = findPlace();
  const before = new Set(all("[data-holds] > *"));
  const reached = new Set([...before].filter((it) => it.offsetHeight && it.getBoundingClientRect().top < innerHeight));
  change();
  let isAbove = false;
  for (const item of all("[data-holds] > *").reverse()) {
    isAbove ||= reached.has(item);
    if (isAbove && !before.has(item) && !item.hasAttribute("data-mine")) item.setAttribute("data-held", "");
  }
  if (isAtEnd && document.getElementById("log")) scrollToEnd();
  else returnTo(place);
}

/** @type {Set<string>} */
const told = new Set();

const observer = new IntersectionObserver((entries) => {
  const seen = new URLSearchParams();
  for (const { target, isIntersecting } of entries) {
    const name = target.getAttribute("data-read");
    if (!isIntersecting || document.hidden || !name || told.has(target.baseURI + name)) continue;
    told.add(target.baseURI + name);
    // It keeps its mark until the reader leaves the page.
    if (target.matches(".item")) target.setAttribute("data-fresh", "");
    seen.append("seen", name);
  }
  if (seen.size > 0) void post("read", seen);
});

/** After the page has changed or come into view. */
export function lookAgain() {
  offerHeld();
  observer.disconnect();
  for (const element of all("[data-read]")) observer.observe(element);
}

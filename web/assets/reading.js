// The reader's place: keeping it while the page changes, and telling the node what has been read.

import { all, byId } from "./dom.js";
import { post } from "./node.js";

/** @typedef {{id: string, top: number}[]} Place the first of these that is still there counts */

/** Whether the reader of a chat is at its end, and so stays there. */
let isFollowing = false;

/** @param {Element} element */
function isInView(element) {
  const { top, bottom } = element.getBoundingClientRect();
  return bottom > 0 && top < innerHeight && bottom > top;
}

/** @returns {Place} */
export function findPlace() {
  const writing = document.activeElement?.closest(".composer:not(.chat)");
  const items = all("main .item:not([data-held])");
  const shown = items.filter(isInView);
  const first = shown.find((item) => item.getBoundingClientRect().top >= 0) ?? shown[0];
  const at = first ? items.indexOf(first) : items.length;
  const near = first ? [...items.slice(at, at + 3), ...items.slice(Math.max(0, at - 3), at).reverse()] : [];
  const anchors = writing && isInView(writing) ? [writing, ...near] : near;
  return anchors.map((it) => ({ id: it.id, top: it.getBoundingClientRect().top }));
}

/** @param {Place} place */
export function returnTo(place) {
  for (const { id, top } of place) {
    const anchor = document.getElementById(id);
    if (anchor) return scrollBy(0, anchor.getBoundingClientRect().top - top);
  }
}

export function isAtEndOfChat() {
  const isAtEnd = innerHeight + scrollY > document.documentElement.scrollHeight - 40;
  return isAtEnd && document.getElementById("log") !== null && !document.getElementById("later");
}

export function scrollToEnd() {
  scrollTo(0, document.documentElement.scrollHeight);
  isFollowing = true;
}

addEventListener("scroll", () => (isFollowing = isAtEndOfChat()));
// A picture that loads, or a text box that grows, makes the page longer.
new ResizeObserver(() => isFollowing && document.getElementById("log") && scrollToEnd()).observe(document.body);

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
  const isAtEnd = isAtEndOfChat();
  const place = findPlace();
  const before = new Set(all("[data-holds] > *"));
  const reached = new Set([...before].filter((it) => it.offsetHeight && it.getBoundingClientRect().top < innerHeight));
  change();
  let isAbove = false;
  for (const item of all("[data-holds] > *").reverse()) {
    isAbove ||= reached.has(item);
    if (isAbove && !before.has(item) && !item.hasAttribute("data-mine")) item.setAttribute("data-held", "");
  }
  if (isAtEnd) scrollToEnd();
  else returnTo(place);
}

/** @type {Set<string>} */
const told = new Set();

/** @type {IntersectionObserver | undefined} */
let observer;

/** @param {IntersectionObserverEntry[]} entries */
function tellSeen(entries) {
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
}

/** After the page has changed or come into view. */
export function lookAgain() {
  offerHeld();
  isFollowing = isAtEndOfChat();
  observer?.disconnect();
  // What lies under the bars or a chat's text box has not been seen.
  const isBar = (/** @type {HTMLElement} */ it) => ["fixed", "sticky"].includes(getComputedStyle(it).position);
  const bars = all("nav, .tabs, #heading, .composer.chat")
    .filter(isBar)
    .map((it) => it.getBoundingClientRect());
  const top = Math.max(0, ...bars.filter((it) => it.bottom < innerHeight / 2).map((it) => it.bottom));
  const bottom = Math.max(0, ...bars.filter((it) => it.top > innerHeight / 2).map((it) => innerHeight - it.top));
  observer = new IntersectionObserver(tellSeen, { rootMargin: `${-top - 8}px 0px ${-bottom - 8}px` });
  for (const element of all("[data-read]")) observer.observe(element);
}

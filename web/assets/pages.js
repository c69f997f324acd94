// Going from page to page, and keeping the open one up to date.

import { say } from "./dialogs.js";
import { all, byId } from "./dom.js";
import { morph } from "./morph.js";
import { fetchPage } from "./node.js";
import { fit } from "./drafts.js";
import { findPlace, isAtEndOfChat, lookAgain, returnTo, scrollToEnd, withoutMoving } from "./reading.js";
import { isThere } from "./watching.js";

/** Counts the visits, so that an answer for a page that has been left is dropped. */
let visits = 0;
/** Refreshes take turns, so that none undoes a later one. */
let refreshing = Promise.resolve();
/** The address of what is shown. After Back, the browser's own is ahead of it. */
let shown = new URL(location.href);

/** @type {Set<() => Promise<boolean>>} each may refuse */
export const beforeLeaving = new Set();

/** @type {Map<string, {place: import("./reading.js").Place, extent: string, address: string}>} by path */
const left = new Map();
/** @type {Map<string, URL>} the page from which each post was opened, by its path */
const origins = new Map();
const nearEnd = new IntersectionObserver(
  (entries) => entries.some((entry) => entry.isIntersecting) && void refresh({ more: true }),
  { rootMargin: "1200px" },
);

/** The node does not know from where a post was opened, and offers the feed. */
function pointBack() {
  const [origin, [link]] = [origins.get(shown.pathname), all("[data-back]")];
  if (!origin || origin.pathname.endsWith("/feed")) return;
  link?.setAttribute("href", origin.href);
  link?.setAttribute("aria-label", "Back");
}

/** @param {Document} page */
function settle(page) {
  pointBack();
  document.title = page.title;
  for (const area of document.querySelectorAll(".composer")) Array.from(area.getElementsByTagName("textarea"), fit);
  lookAgain();
  nearEnd.disconnect();
  if (all("[data-falls-short]").length === 0) for (const link of all("[data-grows]")) nearEnd.observe(link);
}

/** The address that brings back all that the page shows now. */
function extent() {
  const url = new URL(shown);
  const last = all("#posts > [data-id]").at(-1)?.dataset.id;
  const first = all("#messages > [data-id]").slice(0, 5);
  if (last) url.searchParams.set("until", last);
  if (first.length > 0) url.searchParams.delete("from");
  for (const { dataset } of first) url.searchParams.append("from", dataset.id ?? "");
  url.searchParams.delete("follow");
  if (isAtEndOfChat()) url.searchParams.set("follow", "");
  return url;
}

function rememberPlace() {
  if (location.pathname !== shown.pathname) return;
  const state = { place: findPlace(), extent: extent().href };
  history.replaceState(state, "");
  left.set(shown.pathname, { ...state, address: shown.href });
}

/** @param {import("./reading.js").Place} [place] */
function arrive(place) {
  const target = document.getElementById(shown.hash.slice(1)) ?? all("#log [data-read]")[0];
  // On a phone, the keyboard would cover the chat.
  const field = all(matchMedia("(hover)").matches ? "main [autofocus], .chat textarea" : "main [autofocus]")[0];
  scrollTo(0, 0);
  if (place?.length) returnTo(place);
  else if (target) target.scrollIntoView({ block: target.id === "log" ? "start" : "center" });
  else if (document.getElementById("log")) scrollToEnd();
  field?.focus({ preventScroll: field.closest(".chat") !== null });
  return field;
}

/**
 * @param {Document} page
 * @param {URL} url
 * @param {import("./reading.js").Place} [place]
 */
function replace(page, url, place) {
  shown = url;
  all("base")[0]?.setAttribute("href", all("base", page)[0]?.getAttribute("href") ?? "");
  byId("page").replaceWith(...all("#page", page));
  // A screen reader then starts at the new page's heading.
  if (!arrive(place)) all("h1")[0]?.focus({ preventScroll: true });
  settle(page);
}

async function mayLeave() {
  return (await Promise.all(Array.from(beforeLeaving, (check) => check()))).every(Boolean);
}

/**
 * @param {string} address
 * @param {{replaces?: boolean, returns?: boolean}} [options] whether it takes the place of this page in the history,
 *   and whether it opens where the reader left it
 */
export async function visit(address, { replaces = false, returns = false } = {}) {
  const url = new URL(address, document.baseURI);
  const before = returns ? left.get(url.pathname) : undefined;
  const number = ++visits;
  const found = (await mayLeave()) && (await fetchPage(before ? new URL(before.extent) : url));
  if (!found && !(await isThere)) say("No other page opens until twohop answers.", true);
  if (!found || number !== visits) return;
  if (before) found.url = new URL(before.address);
  const isSamePage = url.pathname === shown.pathname && url.pathname.includes("/post/") && !url.hash;
  const place = isSamePage ? findPlace() : before?.place;
  if (url.pathname.includes("/post/") && !shown.pathname.includes("/post/")) origins.set(url.pathname, shown);
  rememberPlace();
  if (replaces || url.href === location.href) history.replaceState(null, "", found.url);
  else history.pushState(null, "", found.url);
  replace(found.page, found.url, place);
}

/**
 * @param {{more?: boolean, meanwhile?: () => void}} [options] whether to add a page of what is older,
 *   and what to do in the same instant as the page changes
 */
export function refresh({ more = false, meanwhile } = {}) {
  const mine = refreshing.then(async () => {
    const [number, before, url] = [visits, shown, extent()];
    if (more) url.searchParams.set("more", "");
    const found = await fetchPage(url);
    const fresh = found?.page.getElementById("page");
    if (!found || !fresh || number !== visits || before !== shown) return meanwhile?.();
    if (found.url.pathname !== url.pathname) {
      history.replaceState(null, "", found.url);
      return replace(found.page, found.url);
    }
    const written = all(".composer[data-touched]");
    withoutMoving(() => {
      meanwhile?.();
      morph(byId("page"), fresh);
      // What it answers may be gone, but the words stay.
      byId("main").append(...written.filter((form) => !form.isConnected));
    });
    settle(found.page);
  });
  // One that throws must not stop all later ones.
  refreshing = mine.catch(reportError);
  return refreshing;
}

/** @param {string} address of this page with other choices */
export function choose(address) {
  shown = new URL(address, document.baseURI);
  history.replaceState(null, "", shown);
  return refresh();
}

async function goBack() {
  const [number, url] = [++visits, new URL(location.href)];
  /** @type {{place?: import("./reading.js").Place, extent?: string}} */
  const { place, extent = url.href } = history.state ?? {};
  const found = (await mayLeave()) && (await fetchPage(new URL(extent)));
  if (found && number === visits) replace(found.page, url, place);
}

export function startPages() {
  history.scrollRestoration = "manual";
  addEventListener("popstate", () => void goBack());
  addEventListener("scrollend", rememberPlace);
  addEventListener("beforeunload", rememberPlace);
  settle(document);
  if (history.state?.place?.[0] && scrollY === 0 && history.state.place[0].top !== findPlace()[0]?.top) void goBack();
  else arrive();
}

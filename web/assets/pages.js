// Going from page to page, and keeping the open one up to date.

import { all, byId } from "./dom.js";
import { morph } from "./morph.js";
import { fetchPage } from "./node.js";
import { findPlace, lookAgain, returnTo, scrollToEnd, withoutMoving } from "./reading.js";

/** Counts the visits, so that an answer for a page that has been left is dropped. */
let visits = 0;
/** Refreshes take turns, so that none undoes a later one. */
let refreshing = Promise.resolve();
/** The address of what is shown. After Back, the browser's own is ahead of it. */
let shown = new URL(location.href);

/** @type {Set<() => Promise<boolean>>} each may refuse */
export const beforeLeaving = new Set();

const nearEnd = new IntersectionObserver(
  (entries) => entries.some((entry) => entry.isIntersecting) && void refresh({ more: true }),
  { rootMargin: "1200px" },
);

/** @param {Document} page */
function settle(page) {
  document.title = page.title;
  lookAgain();
  nearEnd.disconnect();
  if (all("[data-falls-short]").length === 0) for (const link of all("[data-grows]")) nearEnd.observe(link);
}

/** The address that brings back all that the page shows now. */
function extent() {
  const url = new URL(shown);
  const last = all("#posts > [data-id]").at(-1)?.dataset.id;
  const first = document.getElementById("log")?.dataset.from;
  if (last) url.searchParams.set("until", last);
  if (first) url.searchParams.set("from", first);
  return url;
}

function rememberPlace() {
  if (location.pathname !== shown.pathname) return;
  history.replaceState({ place: findPlace(), extent: extent().href }, "");
}

/** @param {import("./reading.js").Place} [place] */
function arrive(place) {
  const target = document.getElementById(shown.hash.slice(1)) ?? all("#log [data-read]")[0];
  const field = all("main [autofocus]")[0];
  scrollTo(0, 0);
  if (place) returnTo(place);
  else if (target) target.scrollIntoView({ block: "center" });
  else if (document.getElementById("log")) scrollToEnd();
  field?.focus();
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
 * @param {{replaces?: boolean}} [options] whether it takes the place of this page in the history
 */
export async function visit(address, { replaces = false } = {}) {
  const url = new URL(address, document.baseURI);
  const number = ++visits;
  const found = (await mayLeave()) && (await fetchPage(url));
  if (!found || number !== visits) return;
  const isSamePage = url.pathname === shown.pathname && url.pathname.includes("/post/") && !url.hash;
  const place = isSamePage ? findPlace() : undefined;
  rememberPlace();
  if (replaces || url.href === location.href) history.replaceState(null, "", found.url);
  else history.pushState(null, "", found.url);
  replace(found.page, found.url, place);
}

/** @param {{more?: boolean}} [options] whether to add a page of older posts */
export function refresh({ more = false } = {}) {
  refreshing = refreshing.then(async () => {
    const [number, before, url] = [visits, shown, extent()];
    if (more) url.searchParams.set("more", "");
    const found = await fetchPage(url);
    const fresh = found?.page.getElementById("page");
    if (!found || !fresh || number !== visits || before !== shown) return;
    if (found.url.pathname !== url.pathname) {
      history.replaceState(null, "", found.url);
      return replace(found.page, found.url);
    }
    const written = all(".composer[data-touched]");
    withoutMoving(() => {
      morph(byId("page"), fresh);
      // What it answers may be gone, but the words stay.
      byId("main").append(...written.filter((form) => !form.isConnected));
    });
    settle(found.page);
  });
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
  if (history.state?.place && scrollY === 0 && history.state.place.top !== findPlace()?.top) void goBack();
  else arrive();
}

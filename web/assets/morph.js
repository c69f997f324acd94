// Making an element like its fresh copy, while leaving alone what the user has done to it.

/** Attributes that the user or the script sets. */
const OWN = new Set(["open", "data-held", "data-fresh", "aria-busy", "tabindex"]);

/**
 * @param {Element} old
 * @param {Element} fresh
 */
function copyAttributes(old, fresh) {
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && !OWN.has(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
}

/**
 * Whether the script has put it between the node's elements.
 * @param {Node} node
 */
function isNote(node) {
  return node instanceof Element && !node.id && node.hasAttribute("data-own");
}

/** @param {Node} node */
function idOf(node) {
  return node instanceof Element ? node.id : "";
}

/**
 * @param {Node} old
 * @param {Node} fresh which gives up the nodes that `old` lacks
 * @param {{setsChoices?: boolean}} [options] whether `fresh` answers what the user has chosen, and so overrules it
 * @returns {void}
 */
export function morph(old, fresh, options = {}) {
  if (!(old instanceof Element && fresh instanceof Element)) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.hasAttribute("data-touched")) {
    // Who will read may change while the user writes.
    const [shown, current] = [old, fresh].map((form) => form.querySelector("[data-follows]"));
    return shown && current ? morph(shown, current) : undefined;
  }
  // The script fills it, or it shows the draft of a composer that is in use here.
  if (
    old.hasAttribute("data-own") ||
    document.getElementById(old.getAttribute("data-of") ?? "")?.hasAttribute("data-touched")
  )
    return;
  copyAttributes(old, fresh);
  if (options.setsChoices && old instanceof HTMLInputElement) old.checked = old.defaultChecked;
  if (fresh.hasAttribute("data-falls-short")) return;

  // Removing first means that nothing which stays has to move, and so lose its focus.
  const wanted = new Set(Array.from(fresh.children, idOf));
  for (const child of Array.from(old.children)) {
    if (child.id && !wanted.has(child.id)) child.remove();
  }
  const named = new Map(Array.from(old.children, (child) => [child.id, child]));
  /** @type {ChildNode | null} */
  let next = old.firstChild;
  const dropNext = () => {
    const dropped = next;
    next = next?.nextSibling ?? null;
    if (dropped && !isNote(dropped)) dropped.remove();
  };
  for (const child of Array.from(fresh.childNodes)) {
    while (next && isNote(next)) next = next.nextSibling;
    const namesake = idOf(child) ? named.get(idOf(child)) : undefined;
    while (namesake && next && !idOf(next)) dropNext();
    const match = namesake ?? (next && !idOf(child) && !idOf(next) && next.nodeName === child.nodeName ? next : null);
    if (match && match === next) next = match.nextSibling;
    else old.insertBefore(match ?? child, next);
    if (match) morph(match, child, options);
  }
  while (next) dropNext();
  if (options.setsChoices && old instanceof HTMLSelectElement) {
    old.selectedIndex = Math.max(
      0,
      Array.from(old.options).findIndex((it) => it.defaultSelected),
    );
  }
}

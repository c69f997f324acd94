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

/** @param {Node} node */
function idOf(node) {
  return node instanceof Element ? node.id : "";
}

/**
 * @param {Node} old
 * @param {Node} fresh which gives up the nodes that `old` lacks
 * @returns {void}
 */
export function morph(old, fresh) {
  if (!(old instanceof Element && fresh instanceof Element)) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.hasAttribute("data-touched")) {
    // Who will read may change while the user writes.
    const [shown, current] = [old, fresh].map((form) => form.querySelector("[data-follows]"));
    return shown && current ? morph(shown, current) : undefined;
  }
  copyAttributes(old, fresh);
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
    dropped?.remove();
  };
  for (const child of Array.from(fresh.childNodes)) {
    const namesake = idOf(child) ? named.get(idOf(child)) : undefined;
    while (namesake && next && !idOf(next)) dropNext();
    const match = namesake ?? (next && !idOf(child) && !idOf(next) && next.nodeName === child.nodeName ? next : null);
    if (match && match === next) next = match.nextSibling;
    else old.insertBefore(match ?? child, next);
    if (match) morph(match, child);
  }
  while (next) dropNext();
}

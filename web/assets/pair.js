// The page that pairs a browser. Only a tap sends the link's code.

import { all, byId } from "./dom.js";

const form = /** @type {HTMLFormElement} */ (byId("pair"));
const field = /** @type {HTMLInputElement} */ (form.elements.namedItem("link"));
const codeIn = (/** @type {string} */ text) => /#\s*([0-9a-f]{32})/i.exec(text)?.[1]?.toLowerCase();

/** @param {boolean} hasCode */
function show(hasCode) {
  [byId("pasting").hidden, byId("asking").hidden] = [hasCode, !hasCode];
}

function takeLink() {
  field.value = codeIn(location.hash) ? location.href : "";
  show(Boolean(field.value));
}

/** @returns {Promise<import("./node.js").Reply>} */
async function pair() {
  const code = codeIn(field.value);
  if (!code) return { error: "That is not a whole link. Copy all of it, and paste it again." };
  try {
    return await (await fetch("/pair", { method: "POST", body: new URLSearchParams({ code }) })).json();
  } catch {
    return { error: "Your computer does not answer. Check that it is on, with twohop running, and try again." };
  }
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (form.ariaBusy) return;
  form.ariaBusy = "true";
  const { go, error } = await pair();
  if (go) return location.replace(go);
  form.ariaBusy = null;
  all(".said")[0]?.replaceChildren(
    Object.assign(document.createElement("p"), { className: "error", textContent: error }),
  );
  show(false);
});
addEventListener("hashchange", takeLink);
takeLink();

// Taking what another app has shared. It waits in memory until the user says where it goes.

import { attachAll } from "./attaching.js";
import { say } from "./dialogs.js";
import { all, byId } from "./dom.js";
import { areaOf, changed } from "./drafts.js";

/** @typedef {{files: File[], text: string}} Shared */

const PATIENCE_MS = 10000;

/** @param {Shared} shared */
function add({ files, text }) {
  const form = all(".composer:has([data-pick])").at(-1);
  if (!(form instanceof HTMLFormElement)) return say("First open the feed, a tribe, a post or a conversation.", true);
  areaOf(form).value = [areaOf(form).value, text].filter(Boolean).join("\n");
  attachAll(form, files);
  changed(form);
  form.scrollIntoView({ block: "center" });
  byId("shared").hidden = true;
}

/** @param {Shared} shared */
function offer(shared) {
  const [bar, count] = [byId("shared"), shared.files.length];
  const what = count === 0 ? "A text" : count === 1 ? "A file" : `${count} files`;
  all("p", bar)[0]?.replaceChildren(`${what} to add, here or on another page`);
  byId("take-shared").onclick = () => add(shared);
  byId("drop-shared").onclick = () => (bar.hidden = true);
  bar.hidden = false;
}

/** @param {import("./push.js").Worker} worker */
export async function startSharing(worker) {
  const id = /^#shared-(.+)/.exec(location.hash)?.[1];
  if (!id) return;
  history.replaceState(history.state, "", location.pathname);
  const { port1, port2 } = new MessageChannel();
  (await worker)?.active?.postMessage(id, [port2]);
  /** @type {Shared | undefined} */
  const shared = await new Promise((resolve) => {
    port1.onmessage = ({ data }) => resolve(data);
    setTimeout(resolve, PATIENCE_MS);
  });
  if (shared) offer(shared);
  else say("What you shared did not arrive. Share it again.", true);
}

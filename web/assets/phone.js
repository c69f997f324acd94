// What only a paired browser's pages do.

import { startPush } from "./push.js";
import { startSharing } from "./sharing.js";

/** Safari lays its keyboard over the page, where others shrink the page. */
function followKeyboard() {
  if (!visualViewport) return;
  const { height, offsetTop, scale } = visualViewport;
  const covered = scale === 1 ? Math.max(0, innerHeight - height - offsetTop) : 0;
  document.documentElement.style.setProperty("--keyboard", `${Math.round(covered)}px`);
}

for (const type of ["resize", "scroll"]) visualViewport?.addEventListener(type, followKeyboard);

// A private window has none, and then takes no shared files and no notices.
const worker = navigator.serviceWorker?.register("/worker.js").then(
  () => navigator.serviceWorker.ready,
  () => undefined,
);
startPush(worker);
void startSharing(worker);

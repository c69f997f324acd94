// Calling the user's attention to a new notification.

import { say } from "./dialogs.js";

/** Whatever shows it may log it, so it names nobody and quotes nothing. */
const NOTICE = "Something new in twohop";
const REFUSED =
  "Your browser does not let twohop show notices, so the bell rings. Allow them in the settings for this site.";

function ring() {
  if (!navigator.userActivation.hasBeenActive) return;
  const audio = new AudioContext();
  const [tone, volume] = [new OscillatorNode(audio, { frequency: 880 }), new GainNode(audio, { gain: 0.1 })];
  volume.gain.exponentialRampToValueAtTime(0.001, 0.4);
  tone.connect(volume).connect(audio.destination);
  tone.addEventListener("ended", () => void audio.close());
  tone.start();
  tone.stop(0.4);
}

/** Only a click may lead to the browser's question. */
export async function askToNotify() {
  if (!("Notification" in window) || (await Notification.requestPermission()) !== "granted") say(REFUSED, true);
}

/** @param {string | undefined} how */
export function announce(how) {
  if (how === "desktop" && "Notification" in window && Notification.permission === "granted") {
    new Notification(NOTICE, { tag: "twohop" }).addEventListener("click", () => focus());
  } else if (how !== "off") {
    ring();
    if (how === "desktop") say(REFUSED, true);
  }
}

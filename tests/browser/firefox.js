// The Firefox on PATH, cut off from everything but loopback.

import { execFileSync } from "node:child_process";

// Later versions of Playwright send a command that Firefox ESR lacks.
import { firefox } from "playwright-for-firefox";

export const launchFirefox = () =>
  firefox.launch({
    channel: "moz-firefox",
    executablePath: execFileSync("sh", ["-c", "command -v firefox-esr || command -v firefox"]).toString().trim(),
    firefoxUserPrefs: {
      "network.dns.disabled": true,
      "network.proxy.type": 1,
      "network.proxy.socks": "127.0.0.1",
      "network.proxy.socks_port": 1,
      "network.proxy.socks_remote_dns": true,
      "general.smoothScroll": false,
    },
  });

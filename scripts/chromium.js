// The Chromium on PATH, cut off from everything but loopback.

import { execFileSync } from "node:child_process";

export const chromiumOptions = {
  executablePath: execFileSync("sh", ["-c", "command -v chromium || command -v chromium-browser"]).toString().trim(),
  args: [
    "--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-smooth-scrolling",
  ],
};

import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["**/target/", "benches/"] },
  js.configs.recommended,
  { files: ["web/assets/*.js"], languageOptions: { globals: globals.browser } },
  // Their callbacks run inside the page.
  {
    files: ["tests/browser/*.js", "scripts/*.js"],
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
  },
];

// Run from the repository's root, so that the scripts outside end2end are in reach too.
import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

export default defineConfig(
  globalIgnores(["end2end/playwright-report", "end2end/test-results"]),
  js.configs.recommended,
  { files: ["**/*.ts"], extends: [typescript.configs.strict] },
  {
    files: ["**/*.ts"],
    languageOptions: {
      parserOptions: {
        project: "./tsconfig.eslint.json",
        tsconfigRootDir: import.meta.dirname,
      },
    },
    rules: {
      // An assertion that nobody awaits passes whatever happens.
      "@typescript-eslint/no-floating-promises": "error",
      // Playwright reads a fixture's needs from its pattern, even an empty one.
      "no-empty-pattern": ["error", { allowObjectPatternsAsParameters: true }],
    },
  },
  {
    files: ["end2end/support/**/*.ts"],
    rules: { "@typescript-eslint/explicit-module-boundary-types": "error" },
  },
  { files: ["style/sw.js"], languageOptions: { globals: globals.serviceworker } },
  { files: ["browser/**/*.js"], languageOptions: { globals: globals.browser } },
  {
    // Each of these is one function, which Doorward calls on an element.
    files: ["browser/src/tab/scripts/*.js"],
    languageOptions: { sourceType: "script" },
    rules: { "no-unused-vars": ["error", { vars: "local" }] },
  },
);

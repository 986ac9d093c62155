import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import typescript from "typescript-eslint";
import imports from "./.scripts/import-rules.js";

// What each of these folders holds may import only what comes before it.
const ORDER = {
  src: [
    ...["base", "bitcoin", "wire", "core", "explanations", "node", "commands", "adapters", "app"],
    ...["ui", "lab", "index.ts", "main.ts"],
  ],
  "src/core": [
    "records",
    "kernel",
    "peers",
    "channels",
    "onchain",
    "routing",
    "payments",
    "recovery",
    "api",
  ],
};
const PURE_LAYERS = ["base", "bitcoin", "wire", "core", "explanations"];
const FULL_ACCESS = "This can write any table, and read the key. Use an AmikoNode.";

export default defineConfig(
  { ignores: ["dist"] },
  js.configs.recommended,
  typescript.configs.recommended,
  { rules: { "no-undef": "off", eqeqeq: "error" } },
  {
    files: ["src/**/*.{ts,tsx}"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/switch-exhaustiveness-check": [
        "error",
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  {
    files: ["src/**/*.{ts,tsx}"],
    plugins: { imports },
    rules: { "imports/no-cycle": "error", "imports/folder-order": ["error", ORDER] },
  },
  {
    files: ["src/adapters/**/*.ts", "src/app/**/*.ts"],
    // A store needs the schemas of what it keeps.
    rules: { "imports/core-door": ["error", ["api", "records"]] },
  },
  {
    files: ["src/commands/**/*.ts", "src/ui/**/*.ts", "src/adapters/webhooks/**/*.ts"],
    rules: {
      "imports/core-door": ["error", ["api"]],
      "no-restricted-imports": [
        "error",
        {
          patterns: [
            { regex: "/(node/runtime|core/api/core)\\.js$", message: FULL_ACCESS },
            { regex: "/start-node\\.js$", importNames: ["startRuntime"], message: FULL_ACCESS },
          ],
        },
      ],
    },
  },
  {
    files: PURE_LAYERS.map((layer) => `src/${layer}/**`),
    rules: {
      "no-restricted-imports": [
        "error",
        {
          patterns: [
            {
              regex: "^node:(?!crypto$|assert/strict$|module$)",
              message: "This layer does no I/O.",
            },
            {
              regex: "^node:crypto$",
              importNamePattern: "^random",
              message: "Pass randomness in.",
            },
          ],
        },
      ],
      "no-restricted-globals": [
        "error",
        ...["Date", "performance", "process", "console", "crypto", "fetch"],
        ...["setTimeout", "setInterval", "setImmediate"],
      ],
      "no-restricted-properties": ["error", { object: "Math", property: "random" }],
    },
  },
);

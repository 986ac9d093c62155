import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import typescript from "typescript-eslint";

// A layer may import only the layers before it.
const LAYERS = [
  "base",
  "bitcoin",
  "wire",
  "core",
  "node",
  "commands",
  "adapters",
  "app",
  "ui",
  "lab",
];
const PURE_LAYERS = ["base", "bitcoin", "wire", "core"];

function importRule(layer, position) {
  const later = LAYERS.slice(position + 1).map((name) => `${name}/`);
  const patterns = [
    {
      regex: `^(\\.\\./)+(${[...later, "main\\.js", "index\\.js"].join("|")})`,
      message: `${layer}/ may import only the layers before it: see docs/architecture.md.`,
    },
  ];
  if (PURE_LAYERS.includes(layer)) {
    patterns.push(
      { regex: "^node:(?!crypto$|assert/strict$|module$)", message: `${layer}/ does no I/O.` },
      { regex: "^node:crypto$", importNamePattern: "^random", message: "Pass randomness in." },
    );
  }
  return {
    files: [`src/${layer}/**`],
    rules: { "no-restricted-imports": ["error", { patterns }] },
  };
}

export default defineConfig(
  { ignores: ["dist"] },
  js.configs.recommended,
  typescript.configs.recommended,
  { rules: { "no-undef": "off", eqeqeq: "error" } },
  {
    files: ["src/**/*.ts"],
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
  LAYERS.map(importRule),
  {
    files: PURE_LAYERS.map((layer) => `src/${layer}/**`),
    rules: {
      "no-restricted-globals": [
        "error",
        ...["Date", "performance", "process", "console", "crypto", "fetch"],
        ...["setTimeout", "setInterval", "setImmediate"],
      ],
      "no-restricted-properties": ["error", { object: "Math", property: "random" }],
    },
  },
);

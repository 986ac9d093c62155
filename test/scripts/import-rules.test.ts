// The project's own ESLint settings, on small trees of sources.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { ESLint } from "eslint";
import typescript from "typescript-eslint";
import { expect, test } from "vitest";
import { temporaryFolder } from "../support/folders.js";

const CONFIG = fileURLToPath(new URL("../../eslint.config.js", import.meta.url));

/** Takes texts by their paths in src/. */
async function refusalsOf(files: Record<string, string>) {
  const cwd = temporaryFolder();
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, "src", path)), { recursive: true });
    writeFileSync(join(cwd, "src", path), text);
  }
  const eslint = new ESLint({
    cwd,
    overrideConfigFile: CONFIG,
    overrideConfig: typescript.configs.disableTypeChecked,
    ruleFilter: ({ ruleId }) => ruleId.includes("imports"),
  });
  return (await eslint.lintFiles("src")).flatMap(({ filePath, messages }) =>
    messages.map(({ line, ruleId }) => `${relative(join(cwd, "src"), filePath)}:${line} ${ruleId}`),
  );
}

test.each([
  'import { a } from "./a.js";',
  'import type { A } from "./a.js";',
  'import { type A } from "./a.js";',
  'export type { A } from "./a.js";',
  'export * from "./a.js";',
  'await import("./a.js");',
  'type A = import("./a.js").A;',
])(
  "a cycle that is closed by %s is refused in each of its files, and in no other",
  async (line) => {
    const refusals = await refusalsOf({
      "node/a.ts": 'import "./leaf.js";\nimport "./b.js";',
      "node/b.ts": 'import "./c.js";',
      "node/c.ts": line,
      "node/leaf.ts": "",
      "node/user.ts": 'import "./a.js";',
    });
    expect(refusals).toEqual([
      "node/a.ts:2 imports/no-cycle",
      "node/b.ts:1 imports/no-cycle",
      "node/c.ts:1 imports/no-cycle",
    ]);
  },
);

test("two ways to one file are no cycle", async () => {
  const refusals = await refusalsOf({
    "node/a.ts": 'import "./b.js";\nimport "./c.js";',
    "node/b.ts": 'import "./c.js";',
    "node/c.ts": '// import "./a.js";',
  });
  expect(refusals).toEqual([]);
});

test.each([
  ["core/", "records kernel peers channels onchain routing payments recovery api"],
  ["", "base bitcoin wire core/api node commands adapters app ui lab"],
])("each folder of src/%s may import those before it, and no other", async (parent, names) => {
  const folders = names.split(" ").map((name) => parent + name);
  const filesIn = (folder) => {
    const lines = folders.map(
      (other) => `import type { T } from "${relative(`${folder}/deep`, other)}/t.js";`,
    );
    return [`${folder}/deep/user.ts`, lines.join("\n")];
  };
  const expected = folders.flatMap((folder, own) =>
    folders.flatMap((_, other) =>
      other > own ? [`${folder}/deep/user.ts:${other + 1} imports/folder-order`] : [],
    ),
  );
  const refusals = await refusalsOf(Object.fromEntries(folders.map(filesIn)));
  expect(refusals.toSorted()).toEqual(expected.toSorted());
});

test("an inner folder may have the name of a later one", async () => {
  const files = { "core/records/history/row.ts": 'import "../payments/payment.js";' };
  expect(await refusalsOf(files)).toEqual([]);
});

test("a folder that has no place in the order is refused", async () => {
  const refusals = await refusalsOf({ "core/towers/tower.ts": "export {};" });
  expect(refusals).toEqual(["core/towers/tower.ts:1 imports/folder-order"]);
});

test.each([
  ["commands", ["records", "kernel", "channels"]],
  ["ui", ["records", "kernel", "channels"]],
  ["adapters/webhooks", ["records", "kernel", "channels"]],
  ["adapters/store", ["kernel", "channels"]],
  ["app", ["kernel", "channels"]],
  ["node", []],
  ["lab", []],
])("of the core, src/%s may import api, and not %j", async (folder, refused) => {
  const parts = ["api", "records", "kernel", "channels"];
  const lines = parts.map(
    (part) => `import type { T } from "${relative(folder, "core")}/${part}/t.js";`,
  );
  expect(await refusalsOf({ [`${folder}/user.ts`]: lines.join("\n") })).toEqual(
    refused.map((part) => `${folder}/user.ts:${parts.indexOf(part) + 1} imports/core-door`),
  );
});

test("the user interface may start a node, but not get a handle with full access", async () => {
  const lines = [
    'import { startNode } from "../app/start-node.js";',
    'import { startRuntime } from "../app/start-node.js";',
    'import { Runtime } from "../node/runtime.js";',
    'import { Core } from "../core/api/core.js";',
  ];
  expect(await refusalsOf({ "ui/user.ts": lines.join("\n") })).toEqual(
    [2, 3, 4].map((line) => `ui/user.ts:${line} no-restricted-imports`),
  );
});

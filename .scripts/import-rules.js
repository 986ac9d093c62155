// ESLint rules on who may import whom. Imports of types, dynamic imports and re-exports all count.
//
// The `no-cycle` of eslint-plugin-import-x parses each file a second time, and so doubles the time
// that ESLint takes without type information. Here a file is only scanned.
import { existsSync, readFileSync, statSync } from "node:fs";
import { dirname, relative, resolve, sep } from "node:path";
import ts from "typescript";

/** The view's components are in JSX. */
function sourceOf(path) {
  const plain = path.replace(/\.js$/, ".ts");
  return existsSync(`${plain}x`) ? `${plain}x` : plain;
}

/** The project's own files that a text imports, each with the position of its import. */
function importsIn(file, text) {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
    .map(({ fileName, pos }) => ({
      target: sourceOf(resolve(dirname(file), fileName)),
      position: pos,
    }));
}

const scanned = new Map();

/** An editor keeps ESLint running, so a file is scanned again when it has changed. */
function importsOnDisk(file) {
  const changedAt = statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  if (changedAt === undefined) return [];
  if (scanned.get(file)?.changedAt !== changedAt) {
    scanned.set(file, { changedAt, imports: importsIn(file, readFileSync(file, "utf8")) });
  }
  return scanned.get(file).imports;
}

/** The shortest chain of imports that leads from a file back to it, if there is one. */
function cycleFrom(file, imports) {
  // Iterating over a map also visits what is added meanwhile, which makes it a queue.
  const chains = new Map(imports.map((first) => [first.target, [first]]));
  for (const [reached, chain] of chains) {
    if (reached === file) return chain;
    for (const next of importsOnDisk(reached)) {
      if (!chains.has(next.target)) chains.set(next.target, [...chain, next]);
    }
  }
}

/** `check` gets the file's imports, and a way to refuse one of them. */
const rule = (schema, check) => ({
  meta: { type: "problem", schema },
  create: (context) => ({
    Program() {
      const { filename, sourceCode } = context;
      const refuse = ({ position }, message) =>
        context.report({ loc: sourceCode.getLocFromIndex(position), message });
      check(context, importsIn(filename, sourceCode.text), refuse);
    },
  }),
});

const noCycle = rule([], ({ cwd, filename }, imports, refuse) => {
  const cycle = cycleFrom(filename, imports);
  if (!cycle) return;
  const files = cycle.map(({ target }) => relative(cwd, target));
  refuse(cycle[0], `This import leads back here: ${files.join(" > ")}.`);
});

/** Its option gives, for some folders, all that each holds. One may import only those before it. */
const folderOrder = rule([{ type: "object" }], ({ cwd, filename, options }, imports, refuse) => {
  for (const [folder, order] of Object.entries(options[0])) {
    const partOf = (file) => relative(resolve(cwd, folder), file).split(sep)[0];
    const own = partOf(filename);
    if (own === "..") continue;
    if (!order.includes(own)) {
      refuse({ position: 0 }, `Give ${folder}/${own} its place in eslint.config.js.`);
      continue;
    }
    for (const each of imports) {
      const other = partOf(each.target);
      if (order.indexOf(other) <= order.indexOf(own)) continue;
      refuse(each, `${folder}/${own} may not import ${folder}/${other}: see docs/architecture.md.`);
    }
  }
});

/** Its option names the parts of src/core that these files may import. */
const coreDoor = rule([{ type: "array" }], ({ cwd, options }, imports, refuse) => {
  for (const each of imports) {
    const part = relative(resolve(cwd, "src/core"), each.target).split(sep)[0];
    if (part === ".." || options[0].includes(part)) continue;
    refuse(each, `Import this from src/core/api, not src/core/${part}: see docs/architecture.md.`);
  }
});

export default {
  rules: { "no-cycle": noCycle, "folder-order": folderOrder, "core-door": coreDoor },
};

// npm run fuzz [target] [seconds | file]
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { compile, FOLDER, installEngine, runEngine } from "./engine.js";
import { corpusOf, TARGET_NAMES } from "./target.js";

const DEFAULT_SECONDS = "600";

const [chosen = "all", extent = DEFAULT_SECONDS] = process.argv.slice(2);
const names = TARGET_NAMES.filter((name) => chosen === "all" || chosen === name);
const isReplay = !/^[1-9]\d*$/.test(extent);
if (names.length === 0 || (isReplay && !existsSync(extent))) {
  console.error(`Usage: npm run fuzz [all | ${TARGET_NAMES.join(" | ")}] [SECONDS | FILE]`);
  process.exit(2);
}

/** Adds the seeds to what earlier runs have found, and searches from there. */
async function search(name: string): Promise<boolean> {
  const { target } = await import(`./targets/${name}.js`);
  const { seeds, words } = await import(`./seeds/${name}.js`);

  const corpus = join(FOLDER, "corpus", name);
  mkdirSync(corpus, { recursive: true });
  corpusOf(target, await seeds()).forEach((seed, position) =>
    writeFileSync(join(corpus, `seed-${position}`), seed),
  );
  const dictionary = `${corpus}.dict`;
  const escaped = (word) => Buffer.from(word).toString("hex").replace(/../g, "\\x$&");
  writeFileSync(dictionary, words.map((word) => `"${escaped(word)}"\n`).join(""));

  return runEngine(name, corpus, [`-max_total_time=${extent}`, `-dict=${dictionary}`]);
}

installEngine();
compile();
for (const name of names) {
  console.error(`== ${name}`);
  if (isReplay ? runEngine(name, extent, []) : await search(name)) continue;
  console.error(`A finding in ${name}. To see it again: npm run fuzz ${name} FILE`);
  process.exitCode = 1;
}

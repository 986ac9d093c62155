// `npm run bench -- [NAME [WORD…]]… [--scale N] [--profile FOLDER]`: see README.md beside this.
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import {
  arch,
  availableParallelism,
  cpus,
  loadavg,
  release,
  tmpdir,
  totalmem,
  type,
} from "node:os";
import { basename, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { formatFigure, type BenchmarkFile } from "./figure.js";

const FOLDER = new URL("benchmarks/", import.meta.url);

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { profile: { type: "string" }, scale: { type: "string", default: "1" } },
});
const scale = Number(values.scale);
if (!(scale > 0 && scale <= 1)) refuse("--scale takes a number above 0, and at most 1.");
const profileFolder = values.profile && resolve(process.env.INIT_CWD ?? "", values.profile);

function refuse(message: string) {
  console.error(`Error: ${message}`);
  process.exit(1);
}

const known = readdirSync(FOLDER).map((file) => basename(file, ".ts"));
const chosen: { name: string; benchmark: BenchmarkFile; words: string[] }[] = [];
for (const word of positionals.length > 0 ? positionals : known) {
  const last = chosen.at(-1);
  const filters = last?.benchmark.words ?? [];
  if (filters.includes(word)) last.words.push(word);
  else if (known.includes(word)) {
    chosen.push({ name: word, benchmark: await import(`${FOLDER}${word}.ts`), words: [] });
  } else {
    const orFilter = filters.length > 0 ? ` Or narrow ${last.name} by: ${filters.join(", ")}.` : "";
    refuse(`There is no benchmark "${word}". Choose from: ${known.join(", ")}.${orFilter}`);
  }
}

const memoryGiB = Math.round(totalmem() / 2 ** 30);
console.log(`${cpus()[0]?.model}, ${availableParallelism()} cores, ${memoryGiB} GiB`);
console.log(`${type()} ${release()} ${arch()}, Node ${process.version}`);
console.log(`Files in ${tmpdir()}, load average ${loadavg()[0].toFixed(2)}`);

const scratch = mkdtempSync(join(tmpdir(), "amikopay-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));
// Each process that a benchmark starts has a listener, which ends it with this one.
process.setMaxListeners(0);
process.on("SIGINT", () => process.exit(130));

for (const { name, benchmark, words } of chosen) {
  console.log(`\n${name}: ${benchmark.method}`);
  const folder = mkdtempSync(join(scratch, `${name}-`));
  const figures = await benchmark.default(folder, { words, scale, profileFolder });
  for (const figure of figures ?? []) console.log(formatFigure(figure));
}

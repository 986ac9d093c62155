// `npm run bench -- [NAME…]` runs the named files of benchmarks/, or all of them.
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
import { basename, join } from "node:path";
import { formatFigure, type Benchmark } from "./figure.js";

const FOLDER = new URL("benchmarks/", import.meta.url);

const known = readdirSync(FOLDER).map((file) => basename(file, ".ts"));
const chosen = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = chosen.find((name) => !known.includes(name));
if (unknown !== undefined) {
  console.error(`Error: There is no benchmark "${unknown}". Choose from: ${known.join(", ")}.`);
  process.exit(1);
}

const memoryGiB = Math.round(totalmem() / 2 ** 30);
console.log(`${cpus()[0]?.model}, ${availableParallelism()} cores, ${memoryGiB} GiB`);
console.log(`${type()} ${release()} ${arch()}, Node ${process.version}`);
console.log(`Files in ${tmpdir()}, load average ${loadavg()[0].toFixed(2)}`);

const scratch = mkdtempSync(join(tmpdir(), "amikopay-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));
process.on("SIGINT", () => process.exit(130));

for (const name of chosen) {
  const benchmark: { default: Benchmark; method: string } = await import(`${FOLDER}${name}.ts`);
  console.log(`\n${name}: ${benchmark.method}`);
  const figures = await benchmark.default(mkdtempSync(join(scratch, `${name}-`)));
  for (const figure of figures) console.log(formatFigure(figure));
}

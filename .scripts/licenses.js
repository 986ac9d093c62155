// The licences of bundled packages ask that their notices go wherever their code goes.
import { readdirSync, readFileSync } from "node:fs";

const PACKAGE_FOLDER = /^.*node_modules\/(@[^/]+\/)?[^/]+/;
const LICENSE_FILE = /^(licen[cs]e|copying|notice)/i;

/** The name, version and licence of each package that has code in one of esbuild's results. */
export function licensesOf(results) {
  const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  const folders = new Set(inputs.flatMap((path) => PACKAGE_FOLDER.exec(path)?.[0] ?? []));
  return [...folders].sort().map(noticeOf).join("\n\n");
}

function noticeOf(folder) {
  const read = (name) => readFileSync(`${folder}/${name}`, "utf8");
  const { name, version } = JSON.parse(read("package.json"));
  const files = readdirSync(folder).filter((file) => LICENSE_FILE.test(file));
  if (files.length === 0) throw new Error(`${name} is bundled, but has no licence file.`);
  return [`${name}\nVersion ${version}`, ...files.map(read)].join("\n\n");
}

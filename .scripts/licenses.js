// The licences of bundled packages ask that their notices go wherever their code goes.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, resolve } from "node:path";

const PACKAGE_FOLDER = /^.*node_modules[/\\](@[^/\\]+[/\\])?[^/\\]+/;
const LICENSE_FILE = /^(licen[cs]e|copying|notice)/i;
const README_SECTION = /^#+ licen[cs]e$.*/ims;

/** The folders of the packages that these files are in. */
export const packagesIn = (files) =>
  files.flatMap((path) => PACKAGE_FOLDER.exec(resolve(path))?.[0] ?? []);

export const licensesOf = (folders) => [...new Set(folders)].sort().map(noticeOf).join("\n\n");

function noticeOf(folder) {
  const read = (name) => readFileSync(`${folder}/${name}`, "utf8");
  const manifest = existsSync(`${folder}/package.json`) ? JSON.parse(read("package.json")) : {};
  const { name = basename(folder), version, license, author } = manifest;
  const files = readdirSync(folder).filter((file) => LICENSE_FILE.test(file));
  const texts = files.length > 0 ? files.map(read) : README_SECTION.exec(read("README.md"));
  if (!texts) throw new Error(`${name} is bundled, but its licence cannot be found.`);
  const facts = Object.entries({ Version: version, Licence: license, By: author?.name ?? author })
    .filter(([, value]) => value)
    .map(([label, value]) => `${label}: ${value}`);
  return [name, ...facts, "", ...texts].join("\n");
}

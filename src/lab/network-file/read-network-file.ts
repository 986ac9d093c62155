import { readTextFile } from "../../adapters/store/text-file.js";
import { UserError } from "../../base/errors.js";
import { refuseNewer } from "../../base/formats.js";
import { printable, quoted } from "../../base/text.js";
import { forShell } from "../shell-words.js";
import { FOREIGN_KINDS, foreignKindOf } from "./foreign-files.js";
import type { Mistake, Path } from "./mistake.js";
import type { NetworkPlan } from "./network.js";
import { firstMisfit, firstUnhostedMeetingPoint } from "./references.js";
import { checkForm, versionOf } from "./schema.js";
import { parseSource } from "./source.js";

export const FILE_BYTES_MAX = 128_000_000;

const ENTRY_NOUNS = new Map([
  ["nodes", "node"],
  ["links", "link"],
  ["payments", "payment"],
  ["faults", "fault"],
  ["expect", "expectation"],
  ["steps", "step"],
]);

export interface NetworkFile {
  readonly plan: NetworkPlan;
  readonly warning?: string;
}

/** Such as `link 4` and `fee.ppm`. Entries count from 1, like lines. */
function describePath(path: Path): string[] {
  const [section, position] = path;
  const isInEntry = typeof position === "number";
  const keys = path.slice(isInEntry ? 2 : 0).filter((step) => typeof step === "string");
  return [
    ...(isInEntry ? [`${ENTRY_NOUNS.get(`${section}`)} ${position + 1}`] : []),
    ...(keys.length > 0 ? [printable(keys.join(".").slice(0, 40))] : []),
  ];
}

/** Throws a `UserError` that names the first mistake's line and entry. */
export function parseNetworkFile(
  text: string,
  file: string,
  { namesLines = true } = {},
): NetworkFile {
  const at = (line: number | undefined, path: Path = []): string =>
    [
      printable(file),
      ...(line === undefined || !namesLines ? [] : [`line ${line}`]),
      ...describePath(path),
    ].join(", ");

  const source = parseSource(text);
  if (!source.ok) throw new UserError(`${at(source.error.line)}: ${source.error.text}`);
  if (source.value.data === null) {
    throw new UserError(`${quoted(file)} is empty. To get a network: amikopay sim --generate 10`);
  }
  refuseNewer("networkFile", versionOf(source.value.data), quoted(file));
  const explain = ({ path, text }: Mistake): string =>
    `${at(source.value.lineOf(path), path)}: ${text}`;

  const plan = checkForm(source.value.data);
  if (!plan.ok) throw new UserError(explain(plan.error));
  const misfit = firstMisfit(plan.value);
  if (misfit) throw new UserError(explain(misfit));
  const unhosted = firstUnhostedMeetingPoint(plan.value);
  return { plan: plan.value, warning: unhosted && explain(unhosted) };
}

export function readNetworkFile(file: string): NetworkFile {
  const kind = foreignKindOf(file);
  if (kind) {
    const target = /(^|[\\/])network\.json$/i.test(file) ? "imported.json" : "network.json";
    throw new UserError(
      `${quoted(file)} looks like ${FOREIGN_KINDS[kind]}, and not like a network file. To make one of it:\n` +
        `  amikopay import ${forShell(file)} > ${target}`,
    );
  }
  return parseNetworkFile(readTextFile(file, FILE_BYTES_MAX), file);
}

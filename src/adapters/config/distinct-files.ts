import { UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import type { Settings } from "../../node/settings.js";
import { earlierLogFilesOf } from "../logs/rotating-file.js";
import {
  controlFileOf,
  followLinks,
  indexFileOf,
  lockFileOf,
  newFileOf,
  oldFileOf,
} from "../store/paths.js";
import type { Assignments } from "./assignments.js";
import type { KeyName } from "./keys.js";

const IGNORES_CASE = process.platform === "win32" || process.platform === "darwin";

/** Refuses settings under which one file would overwrite another, such as a log over the key. */
export function checkDistinctFiles(
  { files, chain }: Settings,
  settingsFile: string,
  assignments: Assignments,
): void {
  const { state, key, history, paymentLog, debugLog } = files;
  const claims: [KeyName, string[]][] = [
    [
      "statefile",
      [state, newFileOf(state), oldFileOf(state), lockFileOf(state), controlFileOf(state)],
    ],
    ["keyfile", [key, newFileOf(key)]],
    ["historyfile", [history, indexFileOf(history), lockFileOf(history)]],
    ["paylogfile", [paymentLog]],
    ["debuglogfile", [debugLog, ...earlierLogFilesOf(debugLog)]],
  ];
  if (chain.kind === "dummy") claims.push(["dummyChain", [chain.file]]);
  else if (chain.cookieFile !== undefined) claims.push(["cookieFile", [chain.cookieFile]]);

  const owners = new Map<string, KeyName | "the settings">();
  owners.set(identityOf(settingsFile), "the settings");
  for (const [name, paths] of claims) {
    for (const path of paths) {
      const identity = identityOf(path);
      const owner = owners.get(identity) ?? name;
      owners.set(identity, name);
      if (owner === name) continue;
      const place = (assignments.get(name) ?? assignments.get(owner as KeyName))?.place;
      throw new UserError(
        `${place === undefined ? "" : `${place}: `}${owner} and ${name} would both use the file ` +
          `${quoted(path)}. Give each a file of its own.`,
      );
    }
  }
}

function identityOf(path: string): string {
  try {
    const real = followLinks(path);
    return IGNORES_CASE ? real.toLowerCase() : real;
  } catch {
    // Whoever opens the file says what is wrong with its path.
    return path;
  }
}

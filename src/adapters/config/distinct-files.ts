import { UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import type { Settings } from "../../node/settings.js";
import { earlierLogFilesOf } from "../logs/rotating-file.js";
import {
  addressFileOf,
  commandsFileOf,
  controlFileOf,
  draftFileOf,
  followLinks,
  indexFileOf,
  lndFilesIn,
  lockFileOf,
  markFileOf,
  newFileOf,
  oldFileOf,
  outlineFileOf,
  restoringFileOf,
} from "../store/paths.js";
import type { Assignments } from "./assignments.js";
import type { KeyName } from "./keys.js";

const IGNORES_CASE = process.platform === "win32" || process.platform === "darwin";

/** The files that a node uses, by the key that names them. Its snapshot is not among them. */
function claimsOf({ files, chain, snapshot, lnd, towerFolder }: Settings): [KeyName, string[]][] {
  const { state, key, history, paymentLog, debugLog } = files;
  const claims: [KeyName, string[]][] = [
    [
      "statefile",
      [state, newFileOf(state), oldFileOf(state), lockFileOf(state), controlFileOf(state)],
    ],
    ["statefile", [markFileOf(state), commandsFileOf(state)]],
    ["keyfile", [key, draftFileOf(key), addressFileOf(key)]],
    ["historyfile", [history, indexFileOf(history), outlineFileOf(history), lockFileOf(history)]],
    ["statefile", [files.graph]],
    ["paylogfile", [paymentLog]],
    ["debuglogfile", [debugLog, ...earlierLogFilesOf(debugLog)]],
  ];
  if (chain.kind === "dummy") claims.push(["dummyChain", [chain.file]]);
  else if (chain.kind === "servers") {
    if (chain.headerFile) claims.push(["statefile", [chain.headerFile]]);
  } else if (chain.cookieFile !== undefined) claims.push(["cookieFile", [chain.cookieFile]]);
  if (lnd) claims.push(["statefile", [lnd.folder, ...Object.values(lndFilesIn(lnd.folder))]]);
  if (towerFolder) claims.push(["statefile", [towerFolder]]);
  if (snapshot?.notifyProgram) claims.push(["notifyProgram", [snapshot.notifyProgram]]);
  claims.push(
    ["statefile", [draftFileOf(state), restoringFileOf(state)]],
    ["historyfile", [restoringFileOf(history)]],
  );
  return claims;
}

export function isOwnFile(settings: Settings, file: string): boolean {
  const own = [settings.settingsFile, ...claimsOf(settings).flatMap(([, paths]) => paths)];
  return own.map(identityOf).includes(identityOf(file));
}

/** Refuses settings under which one file would overwrite another, such as a log over the key. */
export function checkDistinctFiles(settings: Settings, assignments: Assignments): void {
  const claims = claimsOf(settings);
  if (settings.snapshot) claims.push(["snapshotFile", [settings.snapshot.file]]);
  const owners = new Map<string, KeyName | "the settings">();
  owners.set(identityOf(settings.settingsFile), "the settings");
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

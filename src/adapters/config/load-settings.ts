import { existsSync, lstatSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { UserError } from "../../base/errors.js";
import { plural, quoted } from "../../base/text.js";
import type { ApiSettings, Settings } from "../../node/settings.js";
import { explaining } from "../store/file-errors.js";
import { readTextFile } from "../store/text-file.js";
import { isWildcard } from "./addresses.js";
import {
  assignmentsInCode,
  assignmentsInEnvironment,
  assignmentsInFile,
  type Assignments,
} from "./assignments.js";
import { checkDistinctFiles } from "./distinct-files.js";
import type { KeyName, Values } from "./keys.js";
import { parseValues } from "./parse-values.js";
import { stateFolder, type Environment } from "./user-folders.js";
import type { Surroundings } from "./values.js";

const SETTINGS_FILE = "amikopay.conf";
export const SETTINGS_FILE_BYTES_MAX = 64 * 1024;
const WARNINGS_MAX = 20;

interface LoadOptions {
  /** The working folder. */
  readonly folder: string;
  readonly configFile?: string;
  readonly env: Environment;
  /** Keys by section, from a program. They go before the file, and no variable counts then. */
  readonly inCode?: unknown;
}

/** Reads the settings file and the environment. A refusal is a `UserError`. */
export function loadSettings(options: LoadOptions): { settings: Settings; notices: string[] } {
  const { env, configFile, inCode } = options;
  const file = resolve(options.folder, configFile ?? SETTINGS_FILE);
  // A broken link counts as a file: to run on defaults instead would start another node.
  const hasFile = explaining("read", file, () => !!lstatSync(file, { throwIfNoEntry: false }));
  if (!hasFile && configFile !== undefined) {
    throw new UserError(`The settings file ${quoted(file)} does not exist. Check the path.`);
  }
  const text = hasFile ? readTextFile(file, SETTINGS_FILE_BYTES_MAX) : "";
  const inFile = assignmentsInFile(file, text);
  const inEnvironment = assignmentsInEnvironment(inCode === undefined ? env : {});
  const overrides = inCode === undefined ? inEnvironment.assignments : assignmentsInCode(inCode);
  const assignments = new Map([...inFile.assignments, ...overrides]);

  const surroundings = { folder: dirname(file), env };
  const values = parseValues(assignments, surroundings);
  const settings: Settings = {
    name: values.name,
    logLevel: values.logLevel,
    chain: chainSettings(values, assignments, surroundings),
    network: networkSettings(values, assignments),
    lightning: {
      alias: values.alias ?? "",
      allowedPeers: values.allowPeers,
      fundingMinSat: values.minChannel,
      takesKeysend: values.acceptKeysend,
    },
    api: apiSettings(values, assignments),
    externalMeetingPoints: values.externalMeetingPoints,
    timeoutIncrementSeconds: values.timeoutIncrement,
    snapshot: snapshotSettings(values),
    settingsFile: file,
    database: values.url && { ...values.url, leaseSeconds: values.lease, confirm: values.confirm },
    files: fileSettings(values),
  };
  checkDistinctFiles(settings, assignments);

  const notices = capped([...inFile.warnings, ...inEnvironment.warnings]);
  const halfSet = assignments.get("port") ?? assignments.get("password");
  if (!settings.api && halfSet?.text) {
    notices.push(
      `${halfSet.place}: the HTTP API stays off until [api] has both a port and a password.`,
    );
  }
  if (!settings.snapshot && values.notifyProgram !== undefined) {
    const place = assignments.get("notifyProgram")?.place;
    notices.push(`${place}: notifyProgram never runs until [backup] has a snapshotFile.`);
  }
  if (inCode !== undefined) return { settings, notices };
  if (!hasFile) notices.unshift(noFileNotice(file, inEnvironment.assignments.size > 0));
  else if (text.trim() === "") notices.unshift(`${quoted(file)} is empty, so defaults apply.`);
  return { settings, notices };
}

function chainSettings(
  values: Values,
  assignments: Assignments,
  { folder, env }: Surroundings,
): Settings["chain"] {
  const { walletKeys, walletPassphrase } = values;
  if (values.RPCURL === "dummy") {
    const shared = stateFolder(env, process.platform);
    const home = shared === undefined ? folder : join(shared, "amikopay");
    return {
      kind: "dummy",
      file: values.dummyChain ?? join(home, "dummy.chain"),
      walletPassphrase,
    };
  }
  if (walletPassphrase !== undefined && walletKeys !== "node") {
    throw new UserError(
      `${assignments.get("walletPassphrase")?.place}: walletPassphrase protects nothing while ` +
        "bitcoind holds the keys. Set walletKeys = node, or remove it.",
    );
  }
  const { url, logins, wallet } = values.RPCURL;
  return {
    kind: "bitcoind",
    url,
    logins,
    cookieFile: values.cookieFile,
    wallet: agreed(assignments, ["wallet", values.wallet], ["RPCURL", wallet]),
    allowMainnet: values.allowMainnet,
    ...(walletKeys === "node" && { holdsKeys: true, walletPassphrase }),
  };
}

function networkSettings(values: Values, assignments: Assignments): Settings["network"] {
  const { listenHost: listen, advertizedHost: advertized } = values;
  return {
    listenHost: listen.host,
    listenPort: agreed(assignments, ["listenPort", values.listenPort], ["listenHost", listen.port]),
    advertizedHost: advertized?.host ?? (isWildcard(listen.host) ? "localhost" : listen.host),
    advertizedPort: agreed(
      assignments,
      ["advertizedPort", values.advertizedPort],
      ["advertizedHost", advertized?.port],
    ),
    allowBareLinks: values.allowBareLinks,
  };
}

function apiSettings(values: Values, assignments: Assignments): ApiSettings | undefined {
  const { host, password } = values;
  const port = agreed(assignments, ["port", values.port], ["host", host.port]);
  return port === undefined || !password ? undefined : { host: host.host, port, password };
}

function snapshotSettings(values: Values): Settings["snapshot"] {
  if (values.snapshotFile === undefined) return undefined;
  return {
    file: values.snapshotFile,
    intervalSeconds: values.snapshotInterval,
    notifyProgram: values.notifyProgram,
    notifyTimeoutSeconds: values.notifyTimeout,
  };
}

function fileSettings(values: Values): Settings["files"] {
  // Any other ending stays, so that node.1 and node.2 do not come to share a key.
  const stem = values.statefile.replace(/\.dat$/i, "");
  return {
    state: values.statefile,
    key: values.keyfile ?? `${stem}.key`,
    history: values.historyfile ?? `${stem}.history`,
    graph: `${stem}.graph`,
    paymentLog: values.paylogfile,
    debugLog: values.debuglogfile,
  };
}

/** A value that has a key of its own, and may also be a part of another key's. */
function agreed<T>(
  assignments: Assignments,
  [ownKey, own]: [KeyName, T | undefined],
  [otherKey, other]: [KeyName, T | undefined],
): T | undefined {
  if (own === undefined || other === undefined || own === other) return own ?? other;
  throw new UserError(
    `${assignments.get(ownKey)?.place}: ${ownKey} differs from the one within ${otherKey} ` +
      `(${assignments.get(otherKey)?.place}). Remove one of the two.`,
  );
}

function capped(warnings: readonly string[]): string[] {
  const more = warnings.length - WARNINGS_MAX;
  if (more <= 0) return [...warnings];
  return [...warnings.slice(0, WARNINGS_MAX), `The settings have ${plural(more, "more warning")}.`];
}

function noFileNotice(file: string, hasVariables: boolean): string {
  const basis = hasVariables
    ? "the AMIKOPAY_ variables, and defaults for the rest."
    : "defaults: it listens on 127.0.0.1, and uses the dummy chain.";
  // Notepad adds the ending, and Explorer hides it.
  const hint = existsSync(`${file}.txt`) ? ` To use ${SETTINGS_FILE}.txt, take off its .txt.` : "";
  return `There is no ${SETTINGS_FILE} in ${quoted(dirname(file))}, so the node runs on ${basis}${hint}`;
}

// From each key's value to the node's settings, with the rules that span several keys.
import { join } from "node:path";
import { UserError } from "../../base/errors.js";
import type { ApiSettings, ServerChainSettings, Settings } from "../../node/settings.js";
import { isLoopback } from "../../wire/endpoint.js";
import { isWildcard } from "./addresses.js";
import { HOW_TO_CHOOSE_A_PASSWORD, isGuessable } from "./api-password.js";
import type { Assignments } from "./assignments.js";
import type { KeyName, Values } from "./keys.js";
import { ownAddress } from "./own-address.js";
import { sharedDummyChain, stateFolder } from "./user-folders.js";
import type { Surroundings } from "./values.js";

export function assembleSettings(
  settingsFile: string,
  values: Values,
  assignments: Assignments,
  surroundings: Surroundings,
): Settings {
  const files = fileSettings(values, surroundings);
  return {
    name: values.name,
    logLevel: values.logLevel,
    chain: chainSettings(values, assignments, surroundings),
    network: networkSettings(values, assignments),
    lightning: {
      alias: values.alias ?? "",
      allowedPeers: values.allowPeers,
      fundingMinSat: values.minChannel,
      zeroConfPeers: values.zeroConfPeers,
      takesKeysend: values.acceptKeysend,
      isTrampoline: values.trampoline && !values.privacy,
      ...(values.privacy && { isPrivate: true }),
    },
    api: apiSettings(values, assignments),
    lnd: lndSettings(values),
    nwcRelay: values.relay,
    rapidSync: values.rapidSync && { ...values.rapidSync, refreshSeconds: values.refreshInterval },
    names: nameSettings(values, assignments),
    externalMeetingPoints: values.externalMeetingPoints,
    timeoutIncrementSeconds: values.timeoutIncrement,
    snapshot: snapshotSettings(values),
    plugins: values.load?.length ? values.load : undefined,
    settingsFile,
    database: values.url && { ...values.url, leaseSeconds: values.lease, confirm: values.confirm },
    files,
    towerFolder: values.serve ? `${stemOf(files.state)}.tower` : undefined,
  };
}

function chainSettings(
  values: Values,
  assignments: Assignments,
  { folder, env }: Surroundings,
): Settings["chain"] {
  const { walletKeys, walletPassphrase } = values;
  if (values.server) return serverSettings(values, values.server, assignments);
  if (values.network) {
    throw new UserError(
      `${assignments.get("network")?.place}: network is for the servers of [chain] server, and ` +
        "there are none. Set server too, or remove it.",
    );
  }
  if (values.RPCURL === "dummy") {
    return {
      kind: "dummy",
      file: values.dummyChain ?? sharedDummyChain(env) ?? join(folder, "dummy.chain"),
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

function serverSettings(
  { RPCURL, network, allowMainnet, walletPassphrase, statefile }: Values,
  servers: ServerChainSettings["servers"],
  assignments: Assignments,
): ServerChainSettings {
  if (RPCURL !== "dummy") {
    throw new UserError(
      `${assignments.get("server")?.place}: server and RPCURL ` +
        `(${assignments.get("RPCURL")?.place}) each name a chain to use. Remove one of the two.`,
    );
  }
  const headerFile = `${stemOf(statefile)}.headers`;
  return { kind: "servers", servers, network, allowMainnet, headerFile, walletPassphrase };
}

function networkSettings(values: Values, assignments: Assignments): Settings["network"] {
  const { listenHost: listen, advertizedHost: advertized } = values;
  return {
    listenHost: listen.host,
    listenPort: agreed(assignments, ["listenPort", values.listenPort], ["listenHost", listen.port]),
    advertizedHost: advertized?.host ?? (isWildcard(listen.host) ? ownAddress() : listen.host),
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
  if (port === undefined || !password) return undefined;
  if (!isLoopback(host.host) && isGuessable(password)) {
    throw new UserError(
      `${assignments.get("password")?.place}: the password could be guessed, and with this ` +
        `[api] host other machines could try. ${HOW_TO_CHOOSE_A_PASSWORD}, or host to 127.0.0.1.`,
    );
  }
  return { host: host.host, port, password };
}

function lndSettings({ grpcPort, restPort, statefile }: Values): Settings["lnd"] {
  if (grpcPort === undefined && restPort === undefined) return undefined;
  return { grpcPort, restPort, folder: `${stemOf(statefile)}.lnd` };
}

function nameSettings(values: Values, assignments: Assignments): Settings["names"] {
  const { dnsServer: server, dnsPeer: peer, answerPeers: answersPeers, testRoot } = values;
  if (answersPeers && !server) {
    throw new UserError(
      `${assignments.get("answerPeers")?.place}: answerPeers needs a DNS server to ask. ` +
        "Set dnsServer too, or remove it.",
    );
  }
  return { server, peer, answersPeers, testRoot };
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

/** Only ".dat" is dropped, so that node.1 and node.2 do not come to share a key file. */
const stemOf = (stateFile: string): string => stateFile.replace(/\.dat$/i, "");

function fileSettings(values: Values, { env }: Surroundings): Settings["files"] {
  const shared = stateFolder(env, process.platform);
  const stem = stemOf(values.statefile);
  return {
    state: values.statefile,
    key: values.keyfile ?? `${stem}.key`,
    history: values.historyfile ?? `${stem}.history`,
    graph: `${stem}.graph`,
    paymentLog: values.paylogfile,
    debugLog: values.debuglogfile,
    marksFolder: shared && join(shared, "amikopay", "marks"),
  };
}

/**
 * For a value that can be set twice: by its own key, and as a part of another key's value. Refuses
 * if the two differ.
 */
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

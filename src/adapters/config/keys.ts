import { ok } from "../../base/result.js";
import { parseAdvertizedAddress, parseListenAddress, parseRpcUrl } from "./addresses.js";
import { parseChainServers, parseNetwork } from "./chain-servers.js";
import { parseDatabaseUrl } from "./database.js";
import {
  parseAlias,
  parseAllowedPeers,
  parseChannelSize,
  parseZeroConfPeers,
} from "./lightning.js";
import { parseDnsPeer, parseDnsServer, parseTestRoot } from "./names.js";
import { parseNostrRelay } from "./nostr-relay.js";
import { parseRapidSync } from "./rapid-sync.js";
import { parsePlugins } from "./plugins.js";
import {
  parseKeyHolder,
  parseLogLevel,
  parseMeetingPoints,
  parseNodeName,
  parsePath,
  parsePort,
  parseSeconds,
  parseTimeoutIncrement,
  parseYesOrNo,
  type Parser,
} from "./values.js";

export interface KeyDeclaration<T = unknown> {
  readonly section: string;
  /** Completes a sentence after the words "which sets". */
  readonly help: string;
  /** As a user would write it. Absent where the key is optional, or follows from another. */
  readonly default?: string;
  readonly parse: Parser<T>;
  /** An empty value goes to the parser. For any other key it stands for the default. */
  readonly hasEmptyMeaning?: true;
  /** `""` goes to the parser, though a value that is left out stands for the default. */
  readonly takesEmptyString?: true;
  /** The value may go on over indented lines. */
  readonly isList?: true;
  /** The value is never shown. */
  readonly isSecret?: true;
}

/** Every setting. No two sections share a key's name. */
export const KEYS = {
  name: {
    section: "general",
    help: "the node's name in the debug log",
    default: "Node",
    parse: parseNodeName,
  },
  logLevel: {
    section: "general",
    help: "how much the debug log tells",
    default: "info",
    parse: parseLogLevel,
  },
  RPCURL: {
    section: "bitcoind",
    help: "the chain to use",
    default: "dummy",
    parse: parseRpcUrl,
    isSecret: true,
  },
  wallet: {
    section: "bitcoind",
    help: "which of bitcoind's wallets to use",
    // bitcoind's default wallet has an empty name. In a variable, the quotes arrive as they are.
    parse: (text: string) => ok(text === '""' ? "" : text),
    takesEmptyString: true,
  },
  walletKeys: {
    section: "bitcoind",
    help: "who holds the wallet's keys",
    default: "bitcoind",
    parse: parseKeyHolder,
  },
  walletPassphrase: {
    section: "bitcoind",
    help: "the BIP 39 passphrase of a wallet whose keys the node holds",
    parse: (text: string) => ok(text),
    isSecret: true,
  },
  cookieFile: {
    section: "bitcoind",
    help: "the file that holds bitcoind's login",
    parse: parsePath,
  },
  allowMainnet: {
    section: "bitcoind",
    help: "whether the node may use real bitcoins",
    default: "no",
    parse: parseYesOrNo,
  },
  dummyChain: {
    section: "bitcoind",
    help: "the file that holds the dummy chain",
    parse: parsePath,
  },
  server: {
    section: "chain",
    help: "the Electrum or Esplora servers to use in place of bitcoind",
    parse: parseChainServers,
    isSecret: true,
    isList: true,
  },
  network: {
    section: "chain",
    help: "the Bitcoin network that those servers must be on",
    parse: parseNetwork,
  },
  listenHost: {
    section: "network",
    help: "the address to listen on",
    default: "127.0.0.1",
    parse: parseListenAddress,
    hasEmptyMeaning: true,
  },
  listenPort: {
    section: "network",
    help: "the port to listen on",
    parse: (text: string) => parsePort(text, 0),
  },
  advertizedHost: {
    section: "network",
    help: "the host in this node's URLs",
    parse: parseAdvertizedAddress,
  },
  advertizedPort: {
    section: "network",
    help: "the port in this node's URLs",
    parse: (text: string) => parsePort(text, 1),
  },
  allowBareLinks: {
    section: "network",
    help: "whether other machines may link without a URL's secret",
    default: "no",
    parse: parseYesOrNo,
  },
  alias: {
    section: "lightning",
    help: "the name that the Lightning network is told",
    parse: parseAlias,
  },
  allowPeers: {
    section: "lightning",
    help: "which nodes may connect and open channels without a link URL",
    default: "anyone",
    parse: parseAllowedPeers,
    isList: true,
  },
  minChannel: {
    section: "lightning",
    help: "the smallest Lightning channel that a peer may open",
    default: "10000",
    parse: parseChannelSize,
  },
  zeroConfPeers: {
    section: "lightning",
    help: "the nodes whose channels are used before their funding has confirmed",
    default: "nobody",
    parse: parseZeroConfPeers,
    isList: true,
  },
  acceptKeysend: {
    section: "lightning",
    help: "whether the node takes payments that have no invoice",
    default: "yes",
    parse: parseYesOrNo,
  },
  trampoline: {
    section: "lightning",
    help: "whether the node finds routes for the payments of wallets that have no graph",
    default: "yes",
    parse: parseYesOrNo,
  },
  privacy: {
    section: "lightning",
    help: "whether each peer, invoice and call sees another key in place of the node's own",
    default: "no",
    parse: parseYesOrNo,
  },
  port: {
    section: "api",
    help: "the port of the HTTP API",
    parse: (text: string) => parsePort(text, 0),
  },
  password: {
    section: "api",
    help: "the password of the HTTP API",
    parse: (text: string) => ok(text),
    isSecret: true,
  },
  host: {
    section: "api",
    help: "the address that the HTTP API listens on",
    default: "127.0.0.1",
    parse: parseListenAddress,
  },
  grpcPort: {
    section: "lnd",
    help: "the port of lnd's gRPC API",
    parse: (text: string) => parsePort(text, 0),
  },
  restPort: {
    section: "lnd",
    help: "the port of lnd's REST API",
    parse: (text: string) => parsePort(text, 0),
  },
  relay: {
    section: "nwc",
    help: "the Nostr relay by which apps reach the node",
    parse: parseNostrRelay,
  },
  rapidSync: {
    section: "graph",
    help: "the file or URL that has snapshots of the graph",
    parse: parseRapidSync,
  },
  refreshInterval: {
    section: "graph",
    help: "the seconds between two looks for a newer snapshot of the graph",
    parse: (text: string) => parseSeconds(text, 86_400),
  },
  dnsServer: {
    section: "names",
    help: "the DNS server that names are looked up at",
    parse: parseDnsServer,
  },
  dnsPeer: {
    section: "names",
    help: "the node that is asked to look names up",
    parse: parseDnsPeer,
  },
  answerPeers: {
    section: "names",
    help: "whether the node looks names up for other nodes",
    default: "no",
    parse: parseYesOrNo,
  },
  testRoot: {
    section: "names",
    help: "the key of the DNS root that is trusted on a test chain",
    parse: parseTestRoot,
    // DNS tools print it with tabs, or on several lines.
    isList: true,
  },
  load: {
    section: "plugins",
    help: "the plugins that run with the node's full rights",
    parse: parsePlugins,
    isList: true,
  },
  serve: {
    section: "tower",
    help: "whether the node guards the channels of other nodes, as a watchtower",
    default: "no",
    parse: parseYesOrNo,
  },
  externalMeetingPoints: {
    section: "providers",
    help: "the meeting points on other nodes that payers are offered",
    default: "",
    parse: parseMeetingPoints,
    isList: true,
  },
  timeoutIncrement: {
    section: "time",
    help: "the seconds that this node adds to a lock that it forwards",
    default: "86400",
    parse: parseTimeoutIncrement,
  },
  snapshotFile: {
    section: "backup",
    help: "the file that the node keeps a backup in, by itself",
    parse: parsePath,
  },
  snapshotInterval: {
    section: "backup",
    help: "the least seconds between two snapshots",
    default: "300",
    parse: (text: string) => parseSeconds(text, 86_400),
  },
  notifyProgram: {
    section: "backup",
    help: "the program that is given each snapshot's path",
    parse: parsePath,
  },
  notifyTimeout: {
    section: "backup",
    help: "the seconds after which that program is ended",
    default: "60",
    parse: (text: string) => parseSeconds(text, 3_600),
  },
  url: {
    section: "database",
    help: "the PostgreSQL database that holds state and history",
    parse: parseDatabaseUrl,
    isSecret: true,
  },
  lease: {
    section: "database",
    help: "the seconds that a standby waits for a silent node",
    default: "30",
    parse: (text: string) => parseSeconds(text, 3_600),
  },
  confirm: {
    section: "database",
    help: "the code that accepts a changed database",
    parse: (text: string) => ok(text),
  },
  statefile: {
    section: "files",
    help: "the file that holds links and channels",
    default: "amikopay.dat",
    parse: parsePath,
  },
  keyfile: {
    section: "files",
    help: "the file that holds the node's secret words",
    parse: parsePath,
  },
  historyfile: {
    section: "files",
    help: "the file that holds finished payments and closed channels",
    parse: parsePath,
  },
  paylogfile: {
    section: "files",
    help: "the CSV log of payments",
    default: "payments.log",
    parse: parsePath,
  },
  debuglogfile: {
    section: "files",
    help: "the log of diagnostics",
    default: "debug.log",
    parse: parsePath,
  },
} as const satisfies Record<string, KeyDeclaration>;

export type KeyName = keyof typeof KEYS;
export const KEY_NAMES = Object.keys(KEYS) as KeyName[];

type ValueOf<Key extends KeyDeclaration> =
  | Extract<ReturnType<Key["parse"]>, { ok: true }>["value"]
  | (Key extends { default: string } ? never : undefined);
export type Values = { readonly [Name in KeyName]: ValueOf<(typeof KEYS)[Name]> };

export const VARIABLE_PREFIX = "AMIKOPAY_";

export function variableOf(name: KeyName): string {
  return `${VARIABLE_PREFIX}${KEYS[name].section}_${name}`.toUpperCase();
}

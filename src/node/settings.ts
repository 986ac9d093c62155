import type { Hex } from "../base/bytes.js";
import type { NetworkName } from "../bitcoin/chain-identity.js";
import type { Config } from "../core/kernel/config.js";
import type { RootKey } from "../wire/dns/root-keys.js";
import type { Endpoint } from "../wire/endpoint.js";
import type { LogLevel } from "./ports/logger.js";

export interface BitcoindSettings {
  readonly kind: "bitcoind";
  /** Scheme, host and port. It holds no credentials, so it may be shown. */
  readonly url: string;
  /**
   * The logins to try, in order. A password with a `%` in it has two readings: percent-decoded,
   * and as written. Empty if the URL had no login.
   */
  readonly logins: readonly { readonly user: string; readonly password: string }[];
  readonly cookieFile?: string;
  readonly wallet?: string;
  readonly allowMainnet: boolean;
  /** The node holds the wallet's keys, and bitcoind only watches. */
  readonly holdsKeys?: true;
  readonly walletPassphrase?: string;
}

export interface DummyChainSettings {
  readonly kind: "dummy";
  readonly file: string;
  readonly walletPassphrase?: string;
}

export interface ChainServer {
  /** `tcp://` or `ssl://` for Electrum, `http://` or `https://` for Esplora. It may be shown. */
  readonly url: string;
  /** The SHA-256 of the one certificate to accept. Without it, an authority must have signed. */
  readonly fingerprint?: Hex;
}

export interface ServerChainSettings {
  readonly kind: "servers";
  /** In the order in which they are tried. */
  readonly servers: readonly ChainServer[];
  /** Absent for that of the stored headers, or else of the first server that answers. */
  readonly network?: NetworkName;
  readonly allowMainnet: boolean;
  /** Keeps the checked headers. Without it they are kept in memory. */
  readonly headerFile?: string;
  readonly walletPassphrase?: string;
}

export type ChainSettings = BitcoindSettings | DummyChainSettings | ServerChainSettings;

export interface ApiSettings {
  /** Empty for all interfaces. */
  readonly host: string;
  /** Zero for any free port. */
  readonly port: number;
  readonly password: string;
}

/** A port is zero for any free one, and absent while that side of the API is off. */
export interface LndSettings {
  readonly grpcPort?: number;
  readonly restPort?: number;
  /** For the certificate and the macaroons. */
  readonly folder: string;
}

export interface SnapshotSettings {
  readonly file: string;
  readonly intervalSeconds: number;
  readonly notifyProgram?: string;
  readonly notifyTimeoutSeconds: number;
}

/** Where snapshots of the graph come from. */
export interface RapidSyncSettings {
  readonly kind: "file" | "url";
  readonly place: string;
  readonly refreshSeconds?: number;
}

export interface DatabaseSettings {
  /** It may hold a password, so it is never shown. */
  readonly url: string;
  /** Host, port and database, which may be shown. */
  readonly name: string;
  readonly leaseSeconds: number;
  readonly confirm?: string;
}

/** Everything that a node is started with. Paths are absolute. */
export interface PluginSource {
  /** As the settings have it. */
  readonly name: string;
  /** The full path. Absent for a package. */
  readonly file?: string;
}

export interface Settings {
  readonly name: string;
  readonly logLevel: LogLevel;
  readonly chain: ChainSettings;
  readonly network: {
    /** Empty for all interfaces. */
    readonly listenHost: string;
    /** Zero for any free port. Absent for 4321, or any free port if that is taken. */
    readonly listenPort?: number;
    /** Never empty, and never a wildcard address. */
    readonly advertizedHost: string;
    /** Absent for the port that the node listens on. */
    readonly advertizedPort?: number;
    /** Accept a link URL without its secret from other machines too. */
    readonly allowBareLinks: boolean;
  };
  readonly lightning: Pick<
    Config,
    | "alias"
    | "allowedPeers"
    | "fundingMinSat"
    | "zeroConfPeers"
    | "takesKeysend"
    | "isTrampoline"
    | "isPrivate"
  >;
  /** Absent while the HTTP API is off. */
  readonly api?: ApiSettings;
  /** Absent while lnd's API is off. */
  readonly lnd?: LndSettings;
  /** lnd's API is not in the settings, but may be started later, as in a lab. */
  readonly mayServeLnd?: boolean;
  /** Absent while Nostr Wallet Connect is off. */
  readonly nwcRelay?: string;
  readonly rapidSync?: RapidSyncSettings;
  /** Where the node keeps what it guards as a watchtower. Absent unless it is one. */
  readonly towerFolder?: string;
  /** How BIP 353 names are looked up. */
  readonly names: {
    /** Its host is an IP address. */
    readonly server?: Endpoint;
    /** A link's name, or a node's key. */
    readonly peer?: string;
    readonly answersPeers: boolean;
    readonly testRoot?: RootKey;
  };
  /** Each is `name` or `name#key`. */
  readonly externalMeetingPoints: readonly string[];
  readonly timeoutIncrementSeconds: number;
  /** Absent while the automatic snapshot is off. */
  readonly snapshot?: SnapshotSettings;
  /** Absent if there are none. */
  readonly plugins?: readonly PluginSource[];
  /** It need not exist. */
  readonly settingsFile: string;
  /** Absent while state and history are in files. */
  readonly database?: DatabaseSettings;
  readonly files: {
    readonly state: string;
    readonly key: string;
    readonly history: string;
    readonly graph: string;
    readonly paymentLog: string;
    readonly debugLog: string;
    /** Where this user's nodes keep their marks. Absent without a home folder. */
    readonly marksFolder?: string;
  };
}

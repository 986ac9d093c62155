// What the library promises of a lab. Like public.ts, it holds nothing but declarations.
import type { Commands } from "./table.generated.js";

/** Whole satoshi, or a string such as "100k". */
type Amount = number | bigint | string;

interface Fee {
  readonly baseMsat?: number;
  readonly ppm?: number;
}

interface NetworkNode {
  readonly name: string;
  readonly meetingPoints?: readonly string[];
  readonly externalMeetingPoints?: readonly string[];
}

interface EndTerms {
  readonly fee?: Fee;
  readonly trust?: Amount;
  /** In blocks. Like the limits, it applies to what this end passes on over the link. */
  readonly expiryMargin?: number;
  readonly minLockMsat?: number;
  readonly maxLockMsat?: number;
}

interface NetworkLink {
  readonly from: string;
  readonly to: string;
  readonly amount: Amount;
  /** The part that starts on the side of `to`. */
  readonly push?: Amount;
  /** "iou" unless you say. The middle hops of an invoice's route must be "lightning". */
  readonly type?: "iou" | "lightning";
  readonly fee?: Fee;
  readonly fromTerms?: EndTerms;
  readonly toTerms?: EndTerms;
}

interface NetworkPayment {
  readonly from: string;
  readonly to: string;
  readonly amount: Amount;
  readonly by?: "request" | "invoice" | "keysend" | "offer" | "trampoline";
}

/** What a network file holds. */
export interface Network {
  readonly nodes: readonly (string | NetworkNode)[];
  readonly links?: readonly NetworkLink[];
  /** Lines of the lab's prompt, such as "hold bob". They are on before the payments are made. */
  readonly faults?: readonly string[];
  /** They are made before the lab is handed over. */
  readonly payments?: readonly NetworkPayment[];
}

export interface LabOptions {
  /** It must be new, empty or an earlier lab's. A temporary one unless you say. */
  readonly folder?: string | undefined;
  /** Starts a regtest with the `bitcoind` on the PATH, in the place of a dummy chain. */
  readonly bitcoind?: boolean | undefined;
  /** The same seed gives a node of the same name the same key, password and `NWC_URI` secret. */
  readonly seed?: number | undefined;
  /** Fixes all ports, counting from this one. Free ones are taken unless you say. */
  readonly basePort?: number | undefined;
  /** Leaves the folder, with each node's logs, when the lab stops. */
  readonly keep?: boolean | undefined;
}

/** How an app reaches one node. Every address is on 127.0.0.1. */
export interface LabEnv {
  /** Its public key. */
  readonly NODE_ID: string;
  /** `KEY@HOST:PORT`, for a peer. */
  readonly NODE_URI: string;
  /** The HTTP API, with Eclair's routes. */
  readonly API_URL: string;
  readonly API_PASSWORD: string;
  /** lnd's gRPC API, as `HOST:PORT`. */
  readonly LND_GRPC_HOST: string;
  readonly LND_REST_URL: string;
  /** The paths of the certificate, and of the macaroon that allows every call. */
  readonly LND_TLS_CERT: string;
  readonly LND_MACAROON: string;
  /** Nostr Wallet Connect, by the lab's own relay. */
  readonly NWC_URI: string;
  /** With its login. Only a lab with `bitcoind` has it. */
  readonly BITCOIND_RPC_URL?: string;
}

/** A running network. */
export interface Lab {
  readonly folder: string;
  /** Warnings about the network, and its expectations that are not met. */
  readonly notices: readonly string[];
  /** Opens the node's APIs, if they are not open yet. */
  env(node: string): Promise<LabEnv>;
  /**
   * Runs a line of the lab's prompt, such as "cut alice bob", and resolves with its `--json` result
   * once the network is at rest. A refusal rejects with an `AmikoError`.
   */
  exec<Result = unknown>(line: string): Promise<Result>;
  /** A method for each of the node's commands. They work whenever the node is running. */
  node(name: string): Commands;
  /** Stops every node, and removes what the lab made. It is safe to repeat. */
  stop(): Promise<void>;
}

/**
 * Starts a network in this process, from a network file's path or from what such a file holds. It
 * resolves once the channels are announced, and any node can pay. If it fails, nothing is left open.
 */
export declare function startLab(network: string | Network, options?: LabOptions): Promise<Lab>;

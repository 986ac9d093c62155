// All that is promised to a plugin.
import type { AmikoNode } from "./node.js";

/** A plugin's default export. The node's start waits for it. */
export type Plugin = (host: PluginHost) => unknown;

/** Only `true` accepts. To throw, to hang or to return anything else refuses. */
export type Acceptor<Incoming> = (incoming: Incoming) => boolean | Promise<boolean>;

/** Its methods work only until the plugin's function has returned, or its promise has resolved. */
export interface PluginHost {
  readonly node: AmikoNode;
  addCommand<Input = Record<string, unknown>, Result = unknown>(
    command: PluginCommand<Input, Result>,
  ): void;
  acceptChannel(acceptor: Acceptor<IncomingChannel>): void;
  acceptForward(acceptor: Acceptor<IncomingForward>): void;
  acceptPayment(acceptor: Acceptor<IncomingPayment>): void;
}

export interface PluginCommand<Input = Record<string, unknown>, Result = unknown> {
  /** Small letters, digits and hyphens. */
  readonly name: string;
  /** One line, for the list of commands. */
  readonly summary: string;
  /** Paragraphs, for `help COMMAND`. */
  readonly help?: readonly string[];
  readonly parameters?: readonly PluginParameter[];
  /** Gets the values by their parameters' names. Its result must be plain JSON. */
  run(input: Input): Result | Promise<Result>;
  /** The lines that a person sees. Without it, each field of the result has a line. */
  present?(result: Result): readonly string[];
}

export interface PluginParameter {
  /** Its field in the input and in JSON. As an option, `maxFee` is typed `--max-fee`. */
  readonly name: string;
  readonly help: string;
  /** "text" by default. An amount arrives as a number of satoshi, and a flag as `true`. */
  readonly type?: "text" | "amount" | "count" | "flag";
  /** It is typed in its position, and asked for if it is missing. Any other is an option. */
  readonly isRequired?: boolean;
}

export interface PluginPeer {
  readonly link: string;
  readonly peerKey: string;
}

/** Amounts are whole satoshi, with the exact millisatoshi as a string beside them. */
export interface IncomingChannel {
  readonly type: "iou" | "lightning";
  readonly from: PluginPeer;
  readonly amount: number;
  readonly amountMsat: string;
  /** What is ours from the start. */
  readonly push: number;
  readonly pushMsat: string;
  readonly isPublic: boolean;
}

export interface IncomingForward {
  readonly type: "meeting-point" | "onion" | "blinded" | "trampoline";
  /** Only a trampoline's payment can come by several links. */
  readonly from: readonly PluginPeer[];
  /** A trampoline has yet to find a route, so it has no link, and the key may be a distant node's. */
  readonly to: { readonly link: string | null; readonly peerKey: string };
  readonly paymentHash: string;
  /** What would go out. */
  readonly amount: number;
  readonly amountMsat: string;
  /** What would stay here. A trampoline pays its route out of this. */
  readonly fee: number;
  readonly feeMsat: string;
}

/** All of its parts have come. */
export interface IncomingPayment {
  readonly type: "request" | "invoice" | "keysend" | "offer";
  /** The neighbours that it has come by. Nothing shows who the payer is. */
  readonly from: readonly PluginPeer[];
  readonly paymentHash: string;
  readonly amount: number;
  readonly amountMsat: string;
  /** The description that this node has given the request, the invoice or the offer. */
  readonly receipt: string;
  readonly externalId: string | null;
  readonly offerId?: string;
  readonly quantity?: number;
  /** The payer's own text. */
  readonly payerNote?: string;
}

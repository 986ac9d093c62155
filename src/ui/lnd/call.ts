import type { AmikoNode } from "../../node/amiko-node.js";
import type { LndLimits } from "./limits.js";

export type Access = "admin" | "read-only";

/** What all calls share. */
export interface Served {
  readonly node: AmikoNode;
  readonly alias: string;
  readonly limits: LndLimits;
}

export interface Context extends Served {
  readonly access: Access;
  /** Aborted once nobody waits for the answer any more. */
  readonly signal: AbortSignal;
  /** Tells a stream's caller that from now on it misses nothing, though there is no message yet. */
  readonly confirmOpen: () => void;
}

/** A message of lnd's, where any field may be left out, and a 64-bit number may be a `bigint`. */
export type Answer<Message> = Message extends Buffer | number | boolean
  ? Message
  : Message extends string
    ? string extends Message
      ? string | bigint | number
      : Message
    : Message extends readonly (infer Element)[]
      ? readonly Answer<Element>[]
      : { readonly [Field in keyof Message]?: Answer<Message[Field]> };

interface Declaration<Request> {
  /** With its package and service, such as `lnrpc.Lightning.GetInfo`. */
  readonly name: string;
  /** The read-only macaroon may not make this call. */
  readonly writes?: true;
  /**
   * Any other field is refused, unless it has its default. To ignore a limit, an address or a filter
   * would do something else than was asked.
   */
  readonly takes: readonly (keyof Request & string)[];
}

export interface UnaryCall<Request, Response> extends Declaration<Request> {
  answer(request: Request, context: Context): Promise<Answer<Response>>;
}

export interface StreamCall<Request, Response> extends Declaration<Request> {
  stream(request: Request, context: Context): AsyncIterable<Answer<Response>>;
}

export type AnyCall = Omit<Declaration<never>, "takes"> & { readonly takes: readonly string[] } & (
    | { answer(request: never, context: Context): Promise<object> }
    | { stream(request: never, context: Context): AsyncIterable<object> }
  );

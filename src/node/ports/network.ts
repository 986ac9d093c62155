import type { NodeKey } from "../../bitcoin/ids.js";
import type { Endpoint } from "../../wire/endpoint.js";

export interface Dial {
  /** Chosen by the caller. Those of inbound connections start with `in`. */
  readonly connectionId: string;
  readonly endpoint: Endpoint;
  /** Without it, the other end is first asked for its key, which is trusted. */
  readonly remoteKey?: NodeKey;
  /** Calls under a throwaway key in place of the node's own. */
  readonly anonymous: boolean;
  /** Unless it is anonymous, calls under this private key in place of the node's own. */
  readonly maskKey?: Uint8Array;
  /** The host must not be, or resolve to, this machine or a private network. */
  readonly isPublicOnly?: boolean;
}

export interface Connected {
  readonly connectionId: string;
  readonly remoteKey: NodeKey;
  /** The IP address at the other end. */
  readonly remoteHost: string;
}

export interface NetworkListener {
  /** The handshake is complete, on a connection in either direction. */
  connected(connection: Connected): void;
  /** One decrypted message, from its type onward. Pings and pongs are not passed on. */
  received(connectionId: string, message: Uint8Array): void;
  /**
   * Comes exactly once for each dial and for each inbound connection that was reported, unless
   * `disconnect` or `close` ended it. The reason is a short clause: "the connection was refused".
   */
  disconnected(connectionId: string, reason: string): void;
  /** Whether a caller that has only a bare URL may be told our key. */
  mayTellKey(): boolean;
}

/** Encrypted, ordered connections. A call on a connection that is gone does nothing. */
export interface Network {
  /** Until this is called, inbound connections wait. */
  start(listener: NetworkListener): void;
  dial(dial: Dial): void;
  send(connectionId: string, message: Uint8Array): void;
  /** Writes now what has been sent. Otherwise that happens at the end of the turn. */
  flush?(): void;
  /** Ends a connection or a dial, after what was sent on it has been written. */
  disconnect(connectionId: string): void;
  /** Stops or resumes reading from all connections, while the node catches up. */
  setPaused(paused: boolean): void;
  close(): Promise<void>;
}

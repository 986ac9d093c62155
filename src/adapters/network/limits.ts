export interface NetworkLimits {
  /** For looking up a host, and again for connecting to its addresses. */
  readonly connectTimeoutMs: number;
  /** For the key query and the BOLT 8 handshake together. */
  readonly handshakeTimeoutMs: number;
  /** For the last bytes of a connection that we end. */
  readonly closeTimeoutMs: number;
  readonly pingIntervalMs: number;
  /** A peer is dropped after this many ping intervals in a row without a whole message. */
  readonly silentIntervalsMax: number;
  /**
   * The bytes of pongs that one peer may make us send. The number of pings is not limited: LDK
   * sends one after every 32 messages, and Core Lightning can pad each message with one.
   */
  readonly pongBytesPerIntervalMax: number;
  /** Pongs on one connection that answer no ping of ours. */
  readonly unaskedPongsMax: number;
  readonly inboundMax: number;
  /** Inbound connections that have yet to finish the handshake and send a first message. */
  readonly unfinishedMax: number;
  /** From one IPv4 address, or one IPv6 /64. */
  readonly inboundPerAddressMax: number;
  readonly inboundFromLoopbackMax: number;
  /** On one connection, beyond what the operating system has taken. */
  readonly unsentBytesMax: number;
  /** With more than this unsent, an onion message is dropped. */
  readonly unsentBytesForOnionMessagesMax: number;
  /** What is sent on one connection. Twice as many are read. */
  readonly onionMessagesPerSecond: number;
  readonly onionMessagesBurst: number;
}

export const DEFAULT_NETWORK_LIMITS: NetworkLimits = {
  connectTimeoutMs: 10_000,
  handshakeTimeoutMs: 10_000,
  closeTimeoutMs: 2_000,
  pingIntervalMs: 30_000,
  silentIntervalsMax: 2,
  pongBytesPerIntervalMax: 2 * 1024 * 1024,
  unaskedPongsMax: 20,
  inboundMax: 4_096,
  unfinishedMax: 2_048,
  inboundPerAddressMax: 128,
  inboundFromLoopbackMax: 3_072,
  unsentBytesMax: 4 * 1024 * 1024,
  unsentBytesForOnionMessagesMax: 1024 * 1024,
  onionMessagesPerSecond: 200,
  onionMessagesBurst: 1_000,
};

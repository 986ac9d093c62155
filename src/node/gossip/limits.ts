const KILOBYTE = 1024;
const MEGABYTE = 1024 * KILOBYTE;

export const GOSSIP_LIMITS = {
  channelsMax: 100_000,
  nodesMax: 50_000,
  /** Spent channels are kept for a while. Any beyond this number are forgotten at once. */
  spentChannelsMax: 10_000,

  /** How many messages are verified before payments get their turn again. */
  messagesPerSlice: 16,
  /** How many of one peer's messages are verified. Those that we know already do not count. */
  messagesPerSecond: 1_000,
  /** A bad signature, or a channel that the chain does not have, counts as this many messages. */
  badMessageCost: 100,
  /** On one connection. After that, bad messages are ignored without a word. */
  warningsMax: 20,
  /** From one peer, waiting to be verified. */
  waitingBytesMax: 2 * MEGABYTE,
  /** The same for a peer that has been asked for all that it has, and cannot be slowed down. */
  waitingBytesOfDumpMax: 48 * MEGABYTE,
  /** Once all peers together have this much waiting, each may have only `waitingBytesAssured`. */
  waitingBytesInAllMax: 128 * MEGABYTE,
  waitingBytesAssured: 256 * KILOBYTE,
  /** On a public network, so many connected peers are asked for all that they have. */
  dumpsMax: 2,

  idsPerQuery: 500,
  /** This many ids, with their timestamps, fill one message. */
  idsPerReply: 4_000,
  /** How many queries of each kind one peer may have waiting for an answer. */
  queriesMax: 2,
  /** A query or a filter makes us search the graph, and counts as this much sent. */
  queryCostBytes: 64 * KILOBYTE,
  sentBytesPerSlice: 64 * KILOBYTE,
  sentBytesPerSecond: MEGABYTE,
  /** Sent to one peer, and not known to have been read. */
  unreadBytesMax: 512 * KILOBYTE,
  /** Channels and nodes that wait to be relayed to one peer. */
  relayedWaitingMax: 200_000,
};

export type GossipLimits = typeof GOSSIP_LIMITS;

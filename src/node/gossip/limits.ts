const KILOBYTE = 1024;
const MEGABYTE = 1024 * KILOBYTE;

export const GOSSIP_LIMITS = {
  channelsMax: 100_000,
  nodesMax: 50_000,
  /** Kept for a while after their spend. More are forgotten at once. */
  spentChannelsMax: 10_000,

  /** Verified before payments get their turn again. */
  messagesPerSlice: 16,
  /** Verified for one peer. What we know already does not count. */
  messagesPerSecond: 1_000,
  /** A bad signature, or a channel that the chain does not have, counts as this many messages. */
  badMessageCost: 100,
  /** On one connection. After that, bad messages are ignored without a word. */
  warningsMax: 20,
  /** From one peer, waiting to be verified. */
  waitingBytesMax: 2 * MEGABYTE,
  /** The same for a peer that has been asked for all that it has, and cannot be slowed down. */
  waitingBytesOfDumpMax: 48 * MEGABYTE,
  /** Beyond this from all peers together, each has only its assured room. */
  waitingBytesInAllMax: 128 * MEGABYTE,
  waitingBytesAssured: 256 * KILOBYTE,
  /** On a public network, so many connected peers are asked for all that they have. */
  dumpsMax: 2,

  idsPerQuery: 500,
  /** With their timestamps, they fill a message. */
  idsPerReply: 4_000,
  /** Of each kind, from one peer, waiting for their answers. */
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

export const NWC_LIMITS = {
  /** From the relay. The largest that NIP-44 can encrypt fits. */
  messageBytesMax: 128 * 1024,
  /** The most that NIP-44 can encrypt. */
  answerBytesMax: 65_535,
  /** By how much a request's date may differ from our clock. Apps commonly give up after as long. */
  requestAgeMs: 60_000,
  rememberedMax: 10_000,

  /** For each connection. */
  requestsBurst: 500,
  requestsPerSecond: 50,
  /** Signatures that are checked, of requests that claim a connection's key. */
  checksBurst: 2_000,
  checksPerSecond: 200,
  /** Answers to any other key. */
  strangersBurst: 10,
  strangersPerSecond: 1,
  /** Apart, so that stuck payments leave room for the requests that look them up. */
  paymentsUnderWayMax: 200,
  othersUnderWayMax: 200,

  notificationsWaitingMax: 1_000,
  /** Events that the relay has not acknowledged. They are sent again after a break. */
  unacknowledgedMax: 1_000,
  unreadBytesMax: 4 * 1024 * 1024,
  handshakeMs: 10_000,
  pingMs: 30_000,
  redialMinMs: 250,
  redialMaxMs: 30_000,
};

export type NwcLimits = Readonly<typeof NWC_LIMITS>;

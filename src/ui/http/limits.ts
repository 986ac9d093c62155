export const HTTP_LIMITS = {
  bodyBytesMax: 64 * 1024,
  headerBytesMax: 16 * 1024,
  headersMs: 10_000,
  /** For the headers and the body together. */
  requestMs: 30_000,
  keepAliveMs: 30_000,
  /** Longer than any command waits. */
  silenceMs: 300_000,

  connectionsMax: 1_024,
  connectionsPerAddressMax: 512,
  /** Connections that have not shown the password yet. */
  strangersMax: 512,
  underWayMax: 1_024,
  requestsBurst: 10_000,
  requestsPerSecond: 5_000,

  failedLoginsBurst: 10,
  failedLoginsPerSecond: 1,
  /** For its password to be judged, while no guess is left. */
  loginWaitMs: 10_000,

  listenersMax: 64,
  listenerBacklogBytesMax: 2 * 1024 * 1024,
  listenerMessageBytesMax: 1_024,
  pingMs: 30_000,
};

export type HttpLimits = Readonly<typeof HTTP_LIMITS>;

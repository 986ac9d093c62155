// Small records and rows that fit their schemas, for tests of whatever stores them.

/** `text` is any text, and the amount any whole number. */
export const put = (key, { text = key, amountMsat = 0n } = {}) => ({
  table: "links",
  key,
  record: {
    name: text,
    secret: "",
    hasConnected: true,
    channelIds: [],
    nextChannelIndex: 0,
    closedChannels: [],
    disputedMsat: amountMsat,
  },
});

export const row = (key, { text = key, amountMsat = 1_001n } = {}) => ({
  key,
  kind: "payment",
  data: {
    id: "",
    requestId: "",
    startedAtMs: 0,
    timeMs: 0,
    direction: "sent",
    status: "committed",
    amountMsat,
    feeMsat: 0n,
    receipt: text,
  },
});

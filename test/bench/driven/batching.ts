/** The other end of an IPC channel, for `exchangeCalls`. One turn's messages leave as one. */
export function batching(other) {
  let waiting = [];

  function flush() {
    // A failure to send means that the other has gone, and "disconnect" reports that.
    other.send(waiting, () => {});
    waiting = [];
  }

  return {
    get connected() {
      return other.connected;
    },
    send(message) {
      if (waiting.push(message) === 1) setImmediate(flush);
    },
    on(type, listener) {
      other.on(type, type === "message" ? (batch) => batch.forEach(listener) : listener);
    },
  };
}

/** Results by key, which can be awaited before or after they are known. */
export function createOutcomes() {
  const entries = new Map();

  function entryOf(key) {
    if (!entries.has(key)) {
      let resolve;
      const promise = new Promise((settle) => (resolve = settle));
      entries.set(key, { promise, resolve });
    }
    return entries.get(key);
  }

  return {
    of: (key) => entryOf(key).promise,
    settle: (key, value) => entryOf(key).resolve(value),
    forget: (key) => entries.delete(key),
  };
}

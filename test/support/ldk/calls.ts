import type { Untyped } from "../loose.js";

/**
 * Lets two processes call each other over IPC. Answers the other's calls from `methods`, and returns
 * a function that calls the other's.
 */
export function exchangeCalls(other, methods) {
  const waiting = new Map();
  let callCount = 0;

  // A failure to send means that the other has gone, and "disconnect" reports that.
  const send = (message) => other.send(message, () => {});

  async function answer({ id, method, parameters }) {
    try {
      send({ id, value: await methods[method](...parameters) });
    } catch (error) {
      send({ id, error });
    }
  }

  function settle({ id, value, error }: { id: number; value?: unknown; error?: Error }) {
    const { resolve, reject } = waiting.get(id);
    waiting.delete(id);
    if (error) reject(error);
    else resolve(value);
  }

  const abandon = (id) => settle({ id, error: new Error("The other process has ended.") });

  other.on("message", (message) => (message.method ? answer(message) : settle(message)));
  other.on("disconnect", () => [...waiting.keys()].forEach(abandon));

  return (method, ...parameters) =>
    new Promise<Untyped>((resolve, reject) => {
      const id = (callCount += 1);
      waiting.set(id, { resolve, reject });
      if (other.connected) send({ id, method, parameters });
      else abandon(id);
    });
}

/** An object whose methods of these names are the other process's. */
export const remoteMethods = (call, names) =>
  Object.fromEntries(names.map((name) => [name, (...parameters) => call(name, ...parameters)]));

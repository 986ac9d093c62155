// Finds whose an error is that nobody has caught, so that a plugin's timer or forgotten `await`
// does not end a node that guards channels.
import { AsyncLocalStorage } from "node:async_hooks";

export interface Owner {
  /** Of its module. */
  readonly url?: string;
  onStray(error: unknown): void;
}

/** It follows a call through all the timers, sockets and promises that the call starts. */
const running = new AsyncLocalStorage<Owner | undefined>();
const owners = new Set<Owner>();

export const runAs = <T>(owner: Owner, work: () => T): T => running.run(owner, work);

/** Otherwise a bug of the node's own, in work that a plugin has asked for, would pass for the plugin's. */
export const runAsNode = <T>(work: () => T): T => running.run(undefined, work);

/** Returns a function that ends it. */
export function catchStrays(owner: Owner): () => void {
  if (owners.size === 0) process.on("uncaughtException", onUncaught);
  owners.add(owner);
  return () => {
    if (owners.delete(owner) && owners.size === 0) process.off("uncaughtException", onUncaught);
  };
}

/** For a listener that a plugin has put on something of another's, such as `process`. */
function ownerByStack(error: unknown): Owner | undefined {
  const stack = error instanceof Error ? String(error.stack) : "";
  return [...owners].find(({ url }) => url !== undefined && stack.includes(`${url}:`));
}

/** Node.js brings an unhandled rejection here too, unless the program listens for those itself. */
function onUncaught(error: unknown): void {
  const owner = running.getStore() ?? ownerByStack(error);
  if (owner) return runAsNode(() => owner.onStray(error));
  // It is not a plugin's, so it must do what it would have done without this listener.
  if (process.listenerCount("uncaughtException") > 1) return;
  process.off("uncaughtException", onUncaught);
  process.nextTick(() => {
    throw error;
  });
}

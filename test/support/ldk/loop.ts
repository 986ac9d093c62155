// LDK acts only when it is called, so whoever calls it wakes this loop, and no timer is needed.
import type { Socket } from "node:net";
import { keep, ldk, variantOf } from "./bindings.js";

export function createLoop({ manager, monitor, messenger, peers }, store) {
  const handlers = {};
  const sources = keep([manager, monitor, messenger].map((each) => each.as_EventsProvider()));
  const handled = keep(ldk.Result_NoneReplayEventZ.constructor_ok());
  const events = [];
  // Handled after LDK has returned: it holds locks while it calls back.
  const collector = keep(
    ldk.EventHandler.new_impl({
      handle_event(event) {
        events.push(event);
        return handled;
      },
    }),
  );
  const corked = new Set<Socket>();
  let watchers = [];
  let scheduled;
  let isStopped = false;

  function collectEvents() {
    for (const source of sources) source.process_pending_events(collector);
    return events.length > 0;
  }

  function handleEvents() {
    while (collectEvents()) {
      for (const event of events.splice(0)) handlers[variantOf(event)]?.(event);
    }
  }

  function turn() {
    clearImmediate(scheduled);
    scheduled = undefined;
    if (isStopped) return;
    do {
      handleEvents();
      peers.process_events();
    } while (collectEvents());

    for (const socket of corked) socket.uncork();
    corked.clear();
    // The monitors are on disk by now, which is all that LDK asks before a message leaves.
    if (manager.get_and_clear_needs_persistence()) store.saveManager(manager);

    for (const resolve of watchers) resolve();
    watchers = [];
  }

  return {
    turn,
    /** Asks for a turn, which all that is waiting on the sockets then shares. */
    wake: () => void (scheduled ??= setImmediate(turn)),
    nextTurn: () => new Promise((resolve) => watchers.push(resolve)),

    /** Takes a handler for each name of an LDK event. */
    on: (more) => Object.assign(handlers, more),

    /** One turn's messages leave in one write. */
    send(socket, bytes) {
      if (!corked.has(socket)) socket.cork();
      corked.add(socket);
      socket.write(bytes);
    },

    stop: () => void (isStopped = true),
  };
}

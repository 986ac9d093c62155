// The two sources of a stream: what the node tells, and what its state shows.
import { isDeepStrictEqual } from "node:util";
import type { StateView } from "../../core/api/types.js";
import type { Context } from "./call.js";
import { LndError } from "./lnd-error.js";

/**
 * Listens from this call on, and not only from the first read, so that a stream can first tell how
 * things stand and still miss nothing. It ends with the stream.
 */
export function mailbox<Event>(
  { signal, limits }: Context,
  subscribe: (listener: (event: Event) => void) => () => void,
): AsyncIterable<Event> {
  const waiting: Event[] = [];
  let hasOverflowed = false;
  let wake = (): void => undefined;
  const unsubscribe = subscribe((event) => {
    hasOverflowed ||= waiting.length >= limits.backlogEventsMax;
    if (!hasOverflowed) waiting.push(event);
    wake();
  });
  const end = (): void => {
    unsubscribe();
    wake();
  };
  if (signal.aborted) end();
  signal.addEventListener("abort", end);

  return (async function* () {
    while (!signal.aborted) {
      if (waiting.length > 0) yield waiting.shift()!;
      else if (!hasOverflowed) await new Promise<void>((resolve) => (wake = resolve));
      else {
        throw new LndError(
          "RESOURCE_EXHAUSTED",
          `This stream's reader fell ${limits.backlogEventsMax} events behind. Subscribe again.`,
        );
      }
    }
  })();
}

/** What `look` shows of the stored state now, and then whenever that differs. */
export async function* changesOf<Sight>(
  { node, signal }: Context,
  look: (state: StateView) => Sight,
): AsyncGenerator<Sight> {
  // An idle node looks at no query, and so would keep this one after its reader has gone.
  signal.addEventListener("abort", () => void node.read(() => true).catch(() => undefined));
  let last: { sight: Sight } | undefined;
  for (;;) {
    last = await node.until((state) => {
      const now = { sight: look(state) };
      return signal.aborted || !isDeepStrictEqual(now, last) ? now : undefined;
    });
    if (signal.aborted) return;
    yield last!.sight;
  }
}

// The ways in which a prompt ends without being told to.
import { outliveHangUp } from "./hang-up.js";
import type { Screen, Streams } from "./screen.js";

export const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
// The reader of a pipe has left, or the terminal's window is closed.
const READER_GONE_CODES = ["EPIPE", "ECONNRESET", "EIO"];

interface Ending {
  /** Resolves at a signal or when the output is gone: with the reason, if that is a failure. */
  readonly ended: Promise<string | undefined>;
  /** Removes the signal handlers. */
  release(): void;
}

export function watchEnding(screen: Screen, streams: Streams): Ending {
  outliveHangUp();
  let end: (failure?: string) => void = () => undefined;
  const ended = new Promise<string | undefined>((resolve) => (end = resolve));
  const onSignal = (signal: NodeJS.Signals): void => {
    if (signal !== "SIGINT" || !screen.takeInterrupt()) end();
  };
  for (const signal of ENDING_SIGNALS) process.on(signal, onSignal);
  // These handlers are never removed: the last write may fail after the prompt has ended.
  streams.output.on("error", (error: NodeJS.ErrnoException) => end(outputFailure(error)));
  streams.output.on("close", () => end());
  streams.errors.on("error", () => undefined);
  return { ended, release: () => ENDING_SIGNALS.forEach((name) => process.off(name, onSignal)) };
}

/** The reason to report, or undefined if the reader has merely gone away. */
export function outputFailure(error: NodeJS.ErrnoException): string | undefined {
  if (READER_GONE_CODES.includes(error.code ?? "")) return undefined;
  return `The output cannot be written (${error.message}). Check where it is sent, and start again.`;
}

import type { Command } from "../../commands/command.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { outliveHangUp } from "./hang-up.js";
import { PlainScreen } from "./plain-screen.js";
import type { Screen, Streams } from "./screen.js";
import { Session } from "./session.js";
import { TerminalScreen } from "./terminal/terminal-screen.js";

export interface ReplOptions {
  readonly node: AmikoNode;
  readonly commands: readonly Command[];
  readonly greeting: readonly string[];
  /** Takes the stack of an unexpected exception. */
  readonly log: (line: string) => void;
  /** The process's own, unless given. */
  readonly streams?: Streams;
}

export const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
// The reader of a pipe has left, or the terminal's window is closed.
const READER_GONE_CODES = ["EPIPE", "ECONNRESET", "EIO"];

/** Runs commands until the user leaves or the node stops, and resolves with the exit status. */
export async function runRepl(options: ReplOptions): Promise<number> {
  const { node, commands, greeting, log } = options;
  const streams = options.streams ?? {
    input: process.stdin,
    output: process.stdout,
    errors: process.stderr,
  };
  outliveHangUp();
  const screen = openScreen(streams);
  const session = new Session(node, commands, screen, log);

  let end: (failure?: string) => void = () => undefined;
  const ended = new Promise<string | undefined>((resolve) => (end = resolve));
  const onSignal = (signal: NodeJS.Signals): void => {
    if (signal !== "SIGINT" || !screen.takeInterrupt()) end();
  };
  for (const signal of ENDING_SIGNALS) process.on(signal, onSignal);
  // These stay to the end of the process: the last write may fail after we have returned.
  streams.output.on("error", (error: NodeJS.ErrnoException) => end(outputFailure(error)));
  streams.output.on("close", () => end());
  streams.errors.on("error", () => undefined);

  for (const line of greeting) screen.show("greeting", line);
  const unsubscribe = node.onNews(({ level, text }) =>
    screen.show(level === "warning" ? "warning" : "news", text),
  );

  let failure: string | undefined;
  try {
    failure = await Promise.race([node.stopped, ended, session.run().then(() => undefined)]);
  } finally {
    const cutShort = session.end();
    if (cutShort !== undefined) failure ??= unfinished(cutShort);
    unsubscribe();
    await screen.close();
    for (const signal of ENDING_SIGNALS) process.off(signal, onSignal);
  }

  if (failure === undefined) return session.hasFailed && !screen.isInteractive ? 1 : 0;
  screen.show("error", failure);
  return 1;
}

function openScreen(streams: Streams): Screen {
  const isInteractive = streams.input.isTTY === true && streams.output.isTTY === true;
  if (!isInteractive || process.env.TERM === "dumb") {
    return new PlainScreen(streams, { isInteractive });
  }
  return new TerminalScreen(streams, { hasColour: !process.env.NO_COLOR });
}

/** Nothing if the reader has only left. */
export function outputFailure(error: NodeJS.ErrnoException): string | undefined {
  if (READER_GONE_CODES.includes(error.code ?? "")) return undefined;
  return `The output cannot be written (${error.message}). Check where it is sent, and start again.`;
}

function unfinished(commandName: string): string {
  return (
    `Stopped before "${commandName}" had finished. It may still take effect: ` +
    `check "list" and "history" after the next start.`
  );
}

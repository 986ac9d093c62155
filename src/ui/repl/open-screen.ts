import { PlainScreen } from "./plain-screen.js";
import { takesColour, type Screen, type Streams, type Unwrap } from "./screen.js";
import { TerminalScreen } from "./terminal/terminal-screen.js";

export function processStreams(): Streams {
  return { input: process.stdin, output: process.stdout, errors: process.stderr };
}

/** The best screen that these streams can carry. */
export function openScreen(streams: Streams, unwrap: Unwrap): Screen {
  const isInteractive = streams.input.isTTY === true && streams.output.isTTY === true;
  if (!isInteractive || process.env.TERM === "dumb") {
    return new PlainScreen(streams, { isInteractive, unwrap });
  }
  return new TerminalScreen(streams, { hasColour: takesColour(streams.output), unwrap });
}

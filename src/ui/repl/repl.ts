import type { Command } from "../../commands/command.js";
import type { Host } from "../host.js";
import { watchEnding } from "./ending.js";
import { takeWrapped } from "../../wire/pasted/wrapped.js";
import { openScreen, processStreams } from "./open-screen.js";
import { showNews, type Streams } from "./screen.js";
import { Session } from "./session.js";

interface ReplOptions {
  readonly node: Host;
  readonly commands: readonly Command[];
  readonly greeting: readonly string[];
  /** Takes the stack of an unexpected exception. */
  readonly log: (line: string) => void;
  /** The process's own, unless given. */
  readonly streams?: Streams;
  /** Resolves at `amikopay stop`. */
  readonly stopRequested?: Promise<void>;
}

/** Runs commands until the user leaves or the node stops, and resolves with the exit status. */
export async function runRepl(options: ReplOptions): Promise<number> {
  const { node, commands, greeting, log, streams = processStreams(), stopRequested } = options;
  const screen = openScreen(streams, takeWrapped);
  const ending = watchEnding(screen, streams);
  const session = new Session(node, commands, screen, log);

  for (const line of greeting) screen.show("greeting", line);
  const unsubscribe = node.onNews((news) => showNews(screen, news));

  let isStoppedFromOutside = false;
  const ends = [node.stopped, ending.ended];
  if (stopRequested) ends.push(stopRequested.then(() => void (isStoppedFromOutside = true)));
  let failure: string | undefined;
  try {
    failure = await Promise.race([...ends, session.run().then(() => undefined)]);
  } finally {
    const cutShort = session.end();
    if (cutShort !== undefined) failure ??= unfinished(cutShort);
    unsubscribe();
    await screen.close();
    ending.release();
  }

  if (isStoppedFromOutside) screen.show("news", `Stopped by "amikopay stop".`);
  if (failure === undefined) return session.hasFailed && !screen.isInteractive ? 1 : 0;
  screen.show("error", failure);
  return 1;
}

function unfinished(commandName: string): string {
  return (
    `Stopped before "${commandName}" had finished. It may still take effect: ` +
    `check "list" and "history" after the next start.`
  );
}

// `amikopay daemon`: a node without a prompt.
import { linesOf } from "../repl/screen.js";
import { outliveHangUp } from "../repl/hang-up.js";
import { openNode } from "../open-node.js";
import { callOf, READY } from "./command-line.js";

/** Beyond this, lines are dropped for a reader that has stalled. They are in debug.log too. */
const BACKLOG_BYTES_MAX = 256 * 1024;

/** Resolves once the node has stopped cleanly. */
export async function runDaemon(configFile: string | undefined): Promise<void> {
  // The node guards channels, so it outlives its terminal and the readers of its output.
  outliveHangUp();
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined);
  // These handlers are never removed, so that a second signal does not cut the last write short.
  const signalled = new Promise((resolve) => process.on("SIGTERM", resolve).on("SIGINT", resolve));

  const opened = await openNode(configFile, { print: (line) => print([line]), signalled });
  if (!opened) return print(["Stopped."]);
  const { node, greeting, stopRequested, close } = opened;
  node.onNews(({ level, text }) => print(linesOf(level === "warning" ? level : "news", text)));
  print([
    ...greeting,
    `${READY} as process ${process.pid}. ${callOf("attach", configFile)} gives its prompt, and ` +
      `${callOf("stop", configFile)} stops it.`,
  ]);

  await Promise.race([signalled, stopRequested, node.stopped]);
  try {
    await close();
    print(["Stopped."]);
  } finally {
    // Output that nobody takes would keep the process alive.
    if (process.stdout.writableLength > 0) setImmediate(() => process.exit());
  }
}

function print(lines: readonly string[]): void {
  if (!process.stdout.writable || process.stdout.writableLength > BACKLOG_BYTES_MAX) return;
  const time = new Date().toISOString();
  process.stdout.write(lines.map((line) => `${time} ${line}\n`).join(""));
}

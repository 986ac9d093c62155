// What a client can ask for. Each runs the REPL's own code against the client's screen.
import type { Command, Presentation } from "../../../commands/command.js";
import { findCommand, readArguments } from "../../arguments.js";
import { asksForHelp } from "../../word.js";
import { withBuiltIns } from "../../built-ins.js";
import { commandHelp } from "../../help.js";
import { addressee, isRunning, type Host } from "../../host.js";
import { CommandRun, type Log } from "../../repl/command-run.js";
import { candidatesFor } from "../../repl/completion.js";
import { DEFAULT_COLUMNS, showNews } from "../../repl/screen.js";
import { Session } from "../../repl/session.js";
import { wordOf } from "../command-line.js";
import type { Outcome, ToClient, ToNode } from "../control/protocol.js";
import { EXIT } from "../exit-status.js";
import { RemoteScreen, type ClientChannel } from "./remote-screen.js";

export interface Served {
  readonly node: Host;
  readonly commands: readonly Command[];
  readonly log: Log;
}

const done = (outcome: Outcome): ToClient => ({ kind: "done", outcome });

export async function serve(served: Served, client: ClientChannel, request: ToNode): Promise<void> {
  switch (request.kind) {
    case "run":
      return client.finish(await runOnce(served, new RemoteScreen(client, request), request.words));
    case "attach":
      return client.finish(await runSession(served, new RemoteScreen(client, request)));
    case "suggest": {
      const words = request.words.map(wordOf);
      const partial = words.pop() ?? { text: "" };
      const lines = await candidatesFor(served.node, served.commands, words, partial);
      return client.finish(done({ status: EXIT.ok, lines }));
    }
    default:
      return client.close();
  }
}

/** A node's client answers `help` by itself. Only the lab knows its own commands and nodes. */
export function oneShotCommands({
  node: { directory },
  commands,
}: Pick<Served, "node" | "commands">): readonly Command[] {
  if (!directory) return commands;
  const prompt = { directory, columns: () => DEFAULT_COLUMNS, leave: () => undefined };
  return withBuiltIns(commands, prompt).filter(({ name }) => name !== "exit" && name !== "quit");
}

async function runOnce(
  served: Served,
  screen: RemoteScreen,
  typed: readonly string[],
): Promise<ToClient> {
  const addressed = addressee({
    host: served.node,
    commands: oneShotCommands(served),
    words: typed.map(wordOf),
  });
  if (!addressed.ok) return done({ status: EXIT.failed, lines: [], error: addressed.error });
  const { host: node, commands } = addressed.value;
  const [name, ...words] = addressed.value.words;
  const command = findCommand(commands, name?.text ?? "");
  if (!command.ok && served.node.directory)
    return done({ status: EXIT.usage, lines: [], error: command.error });
  if (!command.ok) return { kind: "unknownCommand", names: commands.map((each) => each.name) };
  if (asksForHelp(words))
    return done({ status: EXIT.ok, lines: commandHelp(command.value, DEFAULT_COLUMNS) });
  const given = readArguments(command.value, words);
  if (!given.ok) return done({ status: EXIT.usage, lines: [], error: given.error });

  const run = new CommandRun(command.value, given.value, screen);
  void screen.listen().then(run.detach, run.detach);
  return done(await outcomeOf(node, run, await run.perform(node, served.log)));
}

async function outcomeOf(node: Host, run: CommandRun, shown: Presentation): Promise<Outcome> {
  if (shown.isPending) return { ...shown, status: EXIT.pending };
  // `amikopay pay URL && ship` must not ship after a no.
  if (shown.error === undefined)
    return { ...shown, status: run.isCalledOff ? EXIT.failed : EXIT.ok };
  if (!run.isAtWork || run.isCalledOff || (await isRunning(node))) {
    return { ...shown, status: EXIT.failed };
  }
  const error = `${shown.error} It may still take effect: check "list" and "history" after the next start.`;
  return { ...shown, status: EXIT.pending, error };
}

async function runSession(
  { node, commands, log }: Served,
  screen: RemoteScreen,
): Promise<ToClient> {
  const session = new Session(node, commands, screen, log, { isAttached: true });
  const unsubscribe = node.onNews((news) => showNews(screen, news));
  try {
    await Promise.race([screen.listen(), session.run()]);
  } finally {
    session.end();
    unsubscribe();
  }
  const status = session.hasFailed && !screen.isInteractive ? EXIT.failed : EXIT.ok;
  return done({ status, lines: [] });
}

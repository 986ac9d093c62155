// `amikopay COMMAND …`: the node runs the command, and this process lends it a screen.
import { isAbsolute, sep } from "node:path";
import { grouped } from "../../../base/text.js";
import { asksForHelp } from "../../word.js";
import { ENDING_SIGNALS } from "../../repl/ending.js";
import { outliveHangUp } from "../../repl/hang-up.js";
import { charactersMaxOf } from "../../repl/screen.js";
import { refuseSecrets, wordOf, type CommandLine } from "../command-line.js";
import type { Outcome } from "../control/protocol.js";
import { EXIT, ExitError, type ExitStatus } from "../exit-status.js";
import { awaitNode, findTarget, tryNode, type NodeChannel } from "./connect.js";
import { OneShotScreen } from "./one-shot-screen.js";
import { Relay } from "./relay.js";
import { report } from "./report.js";

const NEED_NO_NODE = ["help", "license"];

/** `programNames` are the program's own commands, which a mistyped name may also have meant. */
export function runOneShot(
  line: CommandLine,
  programNames: readonly string[],
): Promise<ExitStatus> {
  const { words, configFile, wantsJson } = line;
  const [name = ""] = words;
  const otherNames = [...programNames, ...NEED_NO_NODE];

  return report(wantsJson, async () => {
    const typed = words.join(" ");
    refuseSecrets(words);
    if (typed.length > charactersMaxOf(typed)) {
      const most = grouped(charactersMaxOf(typed));
      throw new ExitError(EXIT.usage, `A command may have at most ${most} characters. Shorten it.`);
    }
    if (NEED_NO_NODE.includes(name.toLowerCase()) || asksForHelp(words.map(wordOf))) {
      return (await import("./offline.js")).answerOffline(line, otherNames);
    }
    const target = findTarget(configFile);
    const node = await tryNode(target);
    if (!node) (await import("./offline.js")).checkUsage(line, otherNames);
    return converse(node ?? (await awaitNode(target)), line, otherNames);
  });
}

/** The node may run in another folder than this shell. */
function withFullPaths(words: readonly string[]): readonly string[] {
  if (words[0]?.toLowerCase() !== "backup") return words;
  return words.map((word, index) => {
    const isRelative = index > 0 && /^[^-~]/.test(word) && !isAbsolute(word);
    return isRelative ? `${process.cwd()}${sep}${word}` : word;
  });
}

export async function converse(
  node: NodeChannel,
  { words, wantsJson }: CommandLine,
  otherNames: readonly string[],
): Promise<Outcome> {
  let hasLeft = false;
  const leave = (): void => {
    hasLeft = true;
    node.close();
  };
  const screen = new OneShotScreen({ wantsJson, onInterrupt: leave });
  const onSignal = (signal: NodeJS.Signals): void => {
    if (signal !== "SIGINT" || !screen.takeInterrupt()) leave();
  };
  outliveHangUp();
  for (const signal of ENDING_SIGNALS) process.on(signal, onSignal);
  // If the output is gone, nobody would see an open question, and the screen would wait for ever.
  const onUnreadable = (): void => void (relay.isAtWork || leave());
  for (const stream of [process.stdout, process.stderr]) stream.on("error", onUnreadable);

  const relay = new Relay(node, screen);
  const { isInteractive, columns } = screen;
  node.send({
    kind: "run",
    folder: process.cwd(),
    words: withFullPaths(words),
    isInteractive,
    columns,
  });
  const last = await relay.run();
  const { isAtWork } = relay;
  node.close();
  await screen.close();
  for (const signal of ENDING_SIGNALS) process.off(signal, onSignal);

  const [name = ""] = words;
  if (last?.kind === "done") return last.outcome;
  if (last) {
    const { unknownCommand } = await import("./unknown-command.js");
    throw unknownCommand(name, [...last.names, ...otherNames]);
  }
  if (hasLeft && !isAtWork) throw new ExitError(EXIT.failed, "Aborted. Nothing was done.");
  const cause = hasLeft ? "Stopped waiting" : "The node went away";
  throw new ExitError(
    EXIT.pending,
    `${cause} before "${name.toLowerCase()}" had finished. It may still take effect: ` +
      `check "list" and "history" before you try again.`,
  );
}

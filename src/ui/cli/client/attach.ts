// `amikopay attach`: the REPL of a node that runs in another process.
import { dirname } from "node:path";
import { quoted } from "../../../base/text.js";
import { watchEnding } from "../../repl/ending.js";
import { takeWrapped } from "../../../wire/pasted/wrapped.js";
import { openScreen, processStreams } from "../../repl/open-screen.js";
import { callOf } from "../command-line.js";
import { EXIT, type ExitStatus } from "../exit-status.js";
import { awaitNode, findTarget } from "./connect.js";
import { Relay } from "./relay.js";

const MAY_TAKE_EFFECT = `The last command may still take effect: check "list" and "history".`;

export async function runAttach(configFile: string | undefined): Promise<ExitStatus> {
  const target = findTarget(configFile);
  const node = await awaitNode(target);
  const streams = processStreams();
  const screen = openScreen(streams, takeWrapped);
  const ending = watchEnding(screen, streams);
  const folder = quoted(dirname(target.stateFile));
  screen.show("greeting", `Attached to the node in ${folder}.`);
  screen.show("greeting", `Type "help" to see the commands, and "exit" to detach.`);

  let hasLeft = false;
  let failure: string | undefined;
  void ending.ended.then((reason) => {
    [hasLeft, failure] = [true, reason];
    node.close();
  });
  const relay = new Relay(node, screen);
  node.send({
    kind: "attach",
    folder: process.cwd(),
    isInteractive: screen.isInteractive,
    columns: screen.columns,
  });
  const last = await relay.run();
  const isCutShort = !last && relay.isAtWork;
  node.close();
  await screen.close();
  ending.release();

  const isLost = !last && !hasLeft;
  if (isLost) failure = "The node has stopped, or no longer answers. See its debug.log.";
  if (failure !== undefined) screen.show("error", failure);
  if (isCutShort) screen.show("warning", MAY_TAKE_EFFECT);
  if (!isLost) {
    screen.show("hint", `Detached. The node keeps running until ${callOf("stop", configFile)}.`);
  }

  if (last?.kind === "done") return last.outcome.status;
  if (isCutShort) return EXIT.pending;
  if (isLost) return EXIT.noNode;
  return failure === undefined ? EXIT.ok : EXIT.failed;
}

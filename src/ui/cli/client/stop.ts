import { EXIT, ExitError, type ExitStatus } from "../exit-status.js";
import { awaitNode, findTarget } from "./connect.js";
import { report } from "./report.js";

/** Resolves once the node has closed its files, so that a script can copy them or start it again. */
export function runStop(configFile: string | undefined, wantsJson: boolean): Promise<ExitStatus> {
  return report(wantsJson, async () => {
    const node = await awaitNode(findTarget(configFile));
    node.send({ kind: "stop" });
    const reply = await node.next();
    node.close();
    if (reply?.kind !== "done") {
      throw new ExitError(EXIT.pending, "The node went away without an answer. See its debug.log.");
    }
    if (reply.outcome.status !== EXIT.ok) return reply.outcome;
    const line = wantsJson ? JSON.stringify({ stopped: true }) : "The node has stopped.";
    return { status: EXIT.ok, lines: [line] };
  });
}

// A node that waits for another's lease: it says so, answers the command line, and can be stopped.
import { startNode, type StartedNode } from "../app/start-node.js";
import type { Settings } from "../node/settings.js";
import { READY } from "./cli/command-line.js";
import { EXIT } from "./cli/exit-status.js";
import { openServer } from "./cli/server/control-server.js";
import type { Service } from "./service.js";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

export interface Waiting {
  readonly print: (line: string) => void;
  /** For a caller that has caught the signals already. */
  readonly signalled?: Promise<unknown>;
}

/** Resolves with nothing if it is stopped while it waits. */
export async function startOrStandBy(
  settings: Settings,
  { print, signalled }: Waiting,
): Promise<StartedNode | undefined> {
  if (!settings.database) return startNode(settings);
  const stopping = new AbortController();
  const requestStop = (): void => stopping.abort();
  void signalled?.then(requestStop);
  let markStopped = (): void => undefined;
  const stopped = new Promise<undefined>((resolve) => (markStopped = () => resolve(undefined)));
  let control: Service | undefined;

  async function onWaiting(reason: string): Promise<void> {
    for (const signal of SIGNALS) process.on(signal, requestStop);
    const error = `This node is a standby: ${reason}. Use that node. Nothing was done.`;
    control = await openServer({
      stateFile: settings.files.state,
      log: print,
      requestStop,
      stopped,
      serve(client, request) {
        // An attached prompt shows messages, but not an outcome.
        if (request.kind === "attach") client.send({ kind: "show", as: "error", text: error });
        client.finish({ kind: "done", outcome: { status: EXIT.noNode, lines: [], error } });
      },
    });
    print(`${READY} to take over, as process ${process.pid}. Waiting as a standby: ${reason}.`);
  }

  try {
    const { signal } = stopping;
    const started = await startNode(settings, { onWaiting, onNews: print, signal });
    if (!signal.aborted) return started;
    await started.node.stop();
    return undefined;
  } catch (error) {
    if (error === stopping.signal.reason) return undefined;
    throw error;
  } finally {
    for (const signal of SIGNALS) process.off(signal, requestStop);
    await control?.close();
    markStopped();
  }
}

// Every call into one plugin's code goes through here, to be timed, and blamed on it if it fails.
// This guards against mistakes only. A plugin that means harm has all the rights of the process.
import { createContext, Script } from "node:vm";
import { errorCode } from "../../adapters/store/file-errors.js";
import type { StartedNode } from "../../app/start-node.js";
import { quoted, shortened } from "../../base/text.js";
import { reasonOf } from "../library/listeners.js";
import { BLOCKING_MS } from "./limits.js";
import { runAs, runAsNode, type Owner } from "./strays.js";

const REASON_CHARACTERS_MAX = 500;
const WARNING_PAUSE_MS = 60_000;

/** Only a script's timeout can break into a loop that never gives way. */
const CALL = new Script("work()");
const scope = createContext({ work: undefined }) as { work?: () => unknown };

export class PluginTimeout extends Error {}

/** One sentence, safe to print. */
export function sentenceOf(error: unknown): string {
  const reason = shortened(reasonOf(error), REASON_CHARACTERS_MAX);
  return /[.?!…]$/.test(reason) ? reason : `${reason}.`;
}

export class Supervisor implements Owner {
  /** How sentences begin that are about it. */
  readonly title: string;
  url?: string;
  /** It has had to be cut off in a loop, and is not called again. */
  isStalled = false;
  #started?: StartedNode;
  /** By what has failed. Failures from before the node's start wait here to be told. */
  readonly #untold = new Map<string, unknown>();
  readonly #warnedAtMs = new Map<string, number>();

  /** `name` is as the settings have it. */
  constructor(name: string) {
    this.title = `Plugin ${quoted(name)}`;
  }

  attach(started: StartedNode): void {
    this.#started = started;
    for (const [what, error] of this.#untold) this.report(what, error);
  }

  /** Rejects with what the plugin throws, or with a `PluginTimeout`. */
  async call<T>(work: () => T | Promise<T>, timeoutMs?: number): Promise<T> {
    const result = this.callNow(work);
    if (timeoutMs === undefined) return result;
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_resolve, reject) => {
      const giveUp = (): void =>
        reject(new PluginTimeout(`It has not answered within ${timeoutMs / 1_000} s`));
      timer = setTimeout(giveUp, timeoutMs);
      // A program that has stopped its node must not wait for this.
      if (this.#started) timer.unref();
    });
    return Promise.race([result, late]).finally(() => clearTimeout(timer));
  }

  callNow<T>(work: () => T): T {
    if (!this.isStalled) {
      scope.work = work;
      try {
        return runAs(this, () => CALL.runInContext(scope, { timeout: BLOCKING_MS }) as T);
      } catch (error) {
        if (errorCode(error) !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
        // Otherwise whoever sends the next lock could hold the node up again.
        this.isStalled = true;
      }
    }
    throw new PluginTimeout(
      `It has held up the node for ${BLOCKING_MS / 1_000} s, and is not called again until a restart`,
    );
  }

  onStray(error: unknown): void {
    this.report("in a callback", error, "The node runs on.");
  }

  log(text: string): void {
    this.#started?.logger.log("info", `${this.title} ${text}`);
  }

  logFailure(what: string, error: unknown): void {
    const stack = error instanceof Error && !(error instanceof PluginTimeout) ? error.stack : "";
    this.#started?.logger.log(
      "error",
      `${this.title} failed ${what}: ${sentenceOf(error)} ${stack}`,
    );
  }

  /** At most once a minute for each `what`, since a peer may be able to bring it about at will. */
  report(what: string, error: unknown, outcome = ""): void {
    if (!this.#started) return void this.#untold.set(what, error);
    const nowMs = performance.now();
    if (nowMs - (this.#warnedAtMs.get(what) ?? -Infinity) < WARNING_PAUSE_MS) return;
    this.#warnedAtMs.set(what, nowMs);
    this.logFailure(what, error);
    const text = `${this.title} failed ${what}: ${sentenceOf(error)} ${outcome}`.trimEnd();
    const { node } = this.#started;
    // A node that is stopping has nobody left to tell.
    runAsNode(() => node.act((actions) => actions.warn(text))).catch(() => undefined);
  }
}

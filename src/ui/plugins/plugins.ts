// The plugins of one node, from their import to its stop. A node without any never loads this.
import type { StartedNode } from "../../app/start-node.js";
import { messageOf, UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import type { Command } from "../../commands/command.js";
import { COMMANDS } from "../../commands/commands.js";
import type { Topic } from "../../core/api/types.js";
import type { Settings } from "../../node/settings.js";
import { Listeners } from "../library/listeners.js";
import { apiUrlOf, callForProgram } from "../library/program-calls.js";
import type * as Public from "../library/types/public.js";
import type { Service } from "../service.js";
import { importPlugin } from "./import-plugin.js";
import { answerQuestions, type Judge } from "./judge.js";
import { COMMANDS_MAX, START_MS } from "./limits.js";
import { writeOutlines } from "./outline-file.js";
import type { Outline } from "./outline.js";
import { adoptCommand } from "./plugin-command.js";
import { catchStrays, runAsNode } from "./strays.js";
import { sentenceOf, Supervisor } from "./supervisor.js";

/** After the node has stopped, for the plugins to close what they have opened. */
const FAREWELL_MS = 1_000;

interface Imported {
  readonly supervisor: Supervisor;
  readonly plugin: Public.Plugin;
}

/** To run on without it would let in all that the plugin is there to refuse. */
const refusalOf = ({ title }: Supervisor, error: unknown): UserError =>
  new UserError(
    `${title} could not be loaded: ${sentenceOf(error)} The node has not started. ` +
      `Mend the plugin, or take it out of [plugins] load.`,
  );

export class Plugins {
  readonly commands: Command[] = [];
  readonly greeting: string[] = [];
  /** They open after the plugins have started, since they serve the plugins' commands. */
  services?: Pick<Service, "httpPort" | "lnd">;
  /** Resolves at a plugin's `node.stop()`. */
  readonly stopRequested: Promise<void>;
  #requestStop = (): void => undefined;
  readonly #settings: Settings;
  readonly #imported: Imported[] = [];
  readonly #outlines: Outline[] = [];
  readonly #judges: Judge[] = [];
  readonly #releases: (() => void)[] = [];

  constructor(settings: Settings) {
    this.#settings = settings;
    this.stopRequested = new Promise((resolve) => (this.#requestStop = resolve));
  }

  /** Before the node starts, so that a standby does not learn of a typo only when it takes over. */
  async import(): Promise<void> {
    const { plugins = [], settingsFile } = this.#settings;
    for (const source of plugins) {
      const supervisor = new Supervisor(source.name);
      this.#releases.push(catchStrays(supervisor));
      const plugin = await importPlugin(source, settingsFile, supervisor).catch(
        (error: unknown) => {
          throw refusalOf(supervisor, error);
        },
      );
      this.#imported.push({ supervisor, plugin });
    }
  }

  async start(started: StartedNode): Promise<void> {
    const listeners = new Listeners(started.node, started.logger, { isBystander: true });
    for (const { supervisor, plugin } of this.#imported) {
      let isStarting = true;
      const host = this.#hostFor(supervisor, () => isStarting, started, listeners);
      supervisor.attach(started);
      try {
        await supervisor.call(() => plugin(host), START_MS);
      } catch (error) {
        supervisor.logFailure("to start", error);
        throw refusalOf(supervisor, error);
      } finally {
        isStarting = false;
      }
    }
    listeners.open();
    await answerQuestions(started.node, this.#judges);
    const names = (this.#settings.plugins ?? []).map(({ name }) => quoted(name));
    this.greeting.push(`Plugins, with the node's full rights: ${names.join(", ")}.`);
    await writeOutlines(this.#settings, this.#outlines).catch((error: unknown) =>
      this.greeting.push(`"amikopay --help" will lack the plugins' commands. ${messageOf(error)}`),
    );
  }

  /** `endsProcess` is for our own program, which a plugin's timer or socket would keep alive. */
  close({ endsProcess = false } = {}): void {
    const end = (): void =>
      endsProcess ? process.exit() : this.#releases.forEach((release) => release());
    setTimeout(end, FAREWELL_MS).unref();
  }

  #hostFor(
    supervisor: Supervisor,
    isStarting: () => boolean,
    started: StartedNode,
    listeners: Listeners,
  ): Public.PluginHost {
    const checkIsStarting = (method: string): void => {
      if (!isStarting()) throw new Error(`${method} works only while the plugin starts`);
    };
    const judging = (method: string, topic: Topic) => (accepts: unknown) => {
      checkIsStarting(method);
      if (typeof accepts !== "function") throw new Error(`${method} takes a function`);
      this.#judges.push({ topic, supervisor, accepts: accepts as Judge["accepts"] });
    };
    return Object.freeze({
      node: this.#nodeFor(supervisor, started, listeners),
      addCommand: (declared: unknown) => {
        checkIsStarting("addCommand");
        this.#add(adoptCommand(supervisor, declared as Public.PluginCommand));
      },
      acceptChannel: judging("acceptChannel", "channel"),
      acceptForward: judging("acceptForward", "forward"),
      acceptPayment: judging("acceptPayment", "payment"),
    });
  }

  #add({ outline, command }: { outline: Outline; command: Command }): void {
    if (this.commands.some(({ name }) => name === command.name))
      throw new Error(`The command "${command.name}" has been added already`);
    if (this.commands.length >= COMMANDS_MAX)
      throw new Error(`Plugins may add at most ${COMMANDS_MAX} commands`);
    this.commands.push(command);
    this.#outlines.push(outline);
  }

  #nodeFor(supervisor: Supervisor, started: StartedNode, listeners: Listeners): Public.AmikoNode {
    const { node, notices } = started;
    const methodOf = (command: Command) => async (fields: unknown) => {
      // Leaves the supervisor's call first, which may be cut off anywhere.
      await Promise.resolve();
      return runAsNode(() => callForProgram(node, command, fields));
    };
    const methods = Object.fromEntries(COMMANDS.map((each) => [each.name, methodOf(each)]));
    const [settings, services] = [this.#settings, (): Plugins["services"] => this.services];
    return {
      // The types of these are generated from the same table.
      ...(methods as unknown as Public.AmikoNode),
      notices,
      get apiUrl() {
        return apiUrlOf(settings, services()?.httpPort);
      },
      get lnd() {
        return services()?.lnd;
      },
      on(type, listener) {
        const supervised = (event: Parameters<typeof listener>[0]): Promise<unknown> =>
          supervisor
            .call(() => listener(event))
            .catch((error: unknown) => supervisor.report(`to hear ${type}`, error));
        return listeners.add(type, typeof listener === "function" ? supervised : listener);
      },
      stopped: node.stopped,
      stop: async () => {
        this.#requestStop();
        await node.stopped;
      },
    };
  }
}

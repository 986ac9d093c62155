// A network of nodes on virtual time. One seed decides everything that happens in it.
import type { Hex } from "../../../base/bytes.js";
import { valueOrThrow } from "../../../base/errors.js";
import type { LogLevel } from "../../../node/ports/logger.js";
import { decodeMessage, encodeMessage, type Message } from "../../../wire/messages/messages.js";
import { Schedule } from "./schedule.js";
import { SeededRandom } from "./seeded-random.js";
import { SimNode, type NodeDelays, type NodeOptions, type Shortcuts } from "./sim-node.js";
import { VirtualChain } from "./virtual-chain.js";
import { VirtualNetwork } from "./virtual-network.js";

/** Something that must never happen, has. */
export class Violation extends Error {
  override name = "Violation";
}

/** A check or a count. It throws to end the run. */
export interface Observer {
  /** The connection is named as the sender knows it. */
  onSend?(from: SimNode, to: SimNode, message: Message, connectionId: string): void;
  onCommitted?(node: SimNode): void;
  onBroadcast?(node: SimNode, transaction: Hex): void;
  onLog?(node: SimNode, line: string): void;
}

/** Lets all promises that are ready run, and nothing else. */
const promisesSettled = (): Promise<void> => new Promise((resolve) => process.nextTick(resolve));

export class World {
  readonly schedule = new Schedule();
  readonly random: SeededRandom;
  readonly network: VirtualNetwork;
  readonly chain: VirtualChain;
  readonly nodes: SimNode[] = [];
  readonly observers = new Set<Observer>();
  delays: NodeDelays & { wireMs(): number } = { wireMs: () => 10, diskMs: () => 1 };
  /** Plays a cheating node: says what travels in the place of a message. */
  tamper?: (from: SimNode, to: SimNode, message: Message) => readonly Message[];
  steps = 0;
  /**
   * There is always another timer to run, so a wait for something that never happens needs this
   * limit to end it.
   */
  stepsMax = Infinity;
  private readonly nodesByHost = new Map<string, SimNode>();
  private failure?: Error;

  constructor(seed: number) {
    this.random = new SeededRandom(seed);
    this.network = new VirtualNetwork(this.schedule, {
      delayMs: () => this.delays.wireMs(),
      throwawayKey: () => `02${this.random.hex(32)}`,
      onSend: (from, to, bytes, id) => this.onSend(this.at(from), this.at(to), bytes, id),
    });
    this.chain = new VirtualChain(this.random, (host, transaction) =>
      this.notify((observer) => observer.onBroadcast?.(this.at(host), transaction)),
    );
  }

  /** The node is not started yet. */
  addNode(
    name: string,
    { host, ...options }: NodeOptions & { host?: string } = {},
    shortcuts?: Shortcuts,
  ): SimNode {
    const node = new SimNode(this, name, host ?? `node-${this.nodes.length}`, options, shortcuts);
    this.nodes.push(node);
    this.nodesByHost.set(node.host, node);
    return node;
  }

  async runUntil(isDone: () => boolean): Promise<void> {
    await Promise.resolve();
    for (;;) {
      await promisesSettled();
      if (this.failure) throw this.failure;
      if (isDone()) return;
      if (!this.schedule.runNext()) throw new Violation("Everything has stopped before the end.");
      this.steps += 1;
      if (this.steps > this.stepsMax) throw new Violation("The run goes on without end.");
    }
  }

  runUntilQuiet(): Promise<void> {
    return this.runUntil(() => this.schedule.isQuiet);
  }

  async runFor(durationMs: number): Promise<void> {
    let isOver = false;
    this.schedule.timer(durationMs, () => (isOver = true));
    await this.runUntil(() => isOver);
  }

  /**
   * Meanwhile messages take no time, and all that follows from one timer is done before the next. Or
   * else a flood, in which every node's timer falls due at once, is in memory all at once.
   */
  async withoutLatency(work: () => Promise<void>): Promise<void> {
    const { delays, schedule } = this;
    this.delays = { wireMs: () => 0, diskMs: () => 0 };
    schedule.putsWorkFirst = true;
    await work();
    schedule.putsWorkFirst = false;
    this.delays = delays;
  }

  /** Runs the world until the work, which needs it to run, is done. */
  async complete<T>(work: Promise<T>): Promise<T> {
    let isDone = false;
    const finish = (): boolean => (isDone = true);
    work.then(finish, finish);
    await this.runUntil(() => isDone);
    return work;
  }

  /** Waits in virtual time. Something else, such as `complete`, must be running the world. */
  sleep(durationMs: number): Promise<void> {
    return new Promise((resolve) => this.schedule.timer(durationMs, resolve));
  }

  /** For work that nobody waits for. Its failure ends the run. */
  inBackground(work: Promise<unknown>): void {
    work.catch((error: unknown) => (this.failure ??= error as Error));
  }

  onCommitted(node: SimNode): void {
    this.notify((observer) => observer.onCommitted?.(node));
  }

  onLog(node: SimNode, level: LogLevel, line: string): void {
    if (level === "error") this.failure ??= new Violation(`${node.name} hit a bug: ${line}`);
    this.notify((observer) => observer.onLog?.(node, line));
  }

  private at(host: string): SimNode {
    return this.nodesByHost.get(host)!;
  }

  private onSend(
    from: SimNode,
    to: SimNode,
    bytes: Uint8Array,
    connectionId: string,
  ): readonly Uint8Array[] {
    if (this.observers.size === 0 && !this.tamper) return [bytes];
    const message = valueOrThrow(decodeMessage(bytes))!;
    this.notify((observer) => observer.onSend?.(from, to, message, connectionId));
    const travelling = this.tamper?.(from, to, message) ?? [message];
    return travelling.map((each) => (each === message ? bytes : encodeMessage(each)));
  }

  /** An observer's error must not look to the node like a failure of its own disk or network. */
  private notify(call: (observer: Observer) => void): void {
    try {
      for (const observer of this.observers) call(observer);
    } catch (error) {
      this.failure ??= error as Error;
    }
  }
}

// The real runtime and core, plugged into virtual ports.
import assert from "node:assert/strict";
import { fromHex, toHex } from "../../../base/bytes.js";
import { curve } from "../../../bitcoin/curve.js";
import { Core } from "../../../core/api/core.js";
import type { Config } from "../../../core/kernel/config.js";
import type { State } from "../../../core/kernel/state.js";
import type { Channel } from "../../../core/records/channel-records.js";
import type { AmikoNode } from "../../../node/amiko-node.js";
import type { LoadGossip } from "../../../node/gossip/gossip-gate.js";
import { GossipService } from "../../../node/gossip/gossip-service.js";
import type { Clock } from "../../../node/ports/clock.js";
import type { Dns } from "../../../node/ports/dns.js";
import type { Logger, LogLevel } from "../../../node/ports/logger.js";
import { Runtime } from "../../../node/runtime.js";
import type { LoadTowers } from "../../../node/tower/tower-gate.js";
import { TowerService } from "../../../node/tower/tower-service.js";
import { FUNDING_MIN_SAT } from "../../../wire/channel-size.js";
import { DEFAULT_PORT } from "../../../wire/endpoint.js";
import type { Schedule } from "./schedule.js";
import type { SeededRandom } from "./seeded-random.js";
import type { SharedGraph } from "./shared-graph.js";
import type { VirtualChain } from "./virtual-chain.js";
import { VirtualDisk } from "./virtual-disk.js";
import type { VirtualNetwork } from "./virtual-network.js";
import { VirtualShelf } from "./virtual-shelf.js";

export type NodeOptions = Partial<Omit<Config, "privateKey" | "publicKey" | "endpoint">>;

/** What a node's settings give by default: one day. */
const DEFAULT_MARGIN_BLOCKS = 144;

export interface NodeDelays {
  diskMs(): number;
  /** How long a sync that nobody waits for is put off. Without it, as long as a sync takes. */
  syncPauseMs?(): number;
  /** Nodes then work ahead as real ones do, which changes no result. */
  readonly hasIdleTime?: boolean;
}

const loadGossip: LoadGossip = () => Promise.resolve({ GossipService });
const loadTowers: LoadTowers = () => Promise.resolve({ TowerService });

/** What a node needs of the world that it runs in. */
interface NodeWorld {
  readonly schedule: Schedule;
  readonly random: SeededRandom;
  readonly network: VirtualNetwork;
  readonly chain: VirtualChain;
  readonly delays: NodeDelays;
  onCommitted(node: SimNode): void;
  onLog(node: SimNode, level: LogLevel, line: string): void;
}

/** What saves memory in a run without faults. */
export interface Shortcuts {
  /** Without one it gossips, and has a graph of its own. */
  readonly sharedGraph?: SharedGraph;
  readonly neverRestarts?: boolean;
}

interface Run {
  readonly core: Core;
  readonly runtime: Runtime;
}

export class SimNode {
  readonly disk = new VirtualDisk();
  readonly shelf = new VirtualShelf();
  readonly config: Config;
  /** It has no DNS server unless this is filled in. */
  readonly dns: { fetchProof?: Dns["fetchProof"] } = {};
  private run?: Run;
  /**
   * Counts the starts and crashes, so that timers and answers from before a crash can be dropped.
   */
  private life = 0;
  private readonly crashListeners = new Set<() => void>();
  /** Present while the node hangs: all that it would have done or heard meanwhile. */
  private held?: (() => void)[];
  private clockErrorMs = 0;
  private onClockSet?: () => void;

  constructor(
    private readonly world: NodeWorld,
    readonly name: string,
    readonly host: string,
    options: NodeOptions,
    private readonly shortcuts: Shortcuts = {},
  ) {
    const privateKey = fromHex(world.random.hex(32));
    this.config = {
      privateKey,
      publicKey: toHex(curve().publicKey(privateKey)),
      endpoint: { host, port: DEFAULT_PORT },
      allowBareLinks: false,
      externalMeetingPoints: [],
      marginBlocks: DEFAULT_MARGIN_BLOCKS,
      alias: name,
      allowedPeers: "anyone",
      fundingMinSat: FUNDING_MIN_SAT,
      zeroConfPeers: [],
      takesKeysend: true,
      isTrampoline: true,
      ...options,
    };
  }

  get isRunning(): boolean {
    return this.run !== undefined;
  }

  get node(): AmikoNode {
    return this.runtime.node;
  }

  /** With full access, for what no command may do. */
  get runtime(): Runtime {
    assert(this.run, `${this.name} is not running`);
    return this.run.runtime;
  }

  /** In memory, so perhaps not stored yet. */
  get state(): State {
    assert(this.run, `${this.name} is not running`);
    return this.run.core.state;
  }

  async start(): Promise<void> {
    const { world, host, config } = this;
    const { sharedGraph, neverRestarts } = this.shortcuts;
    const life = ++this.life;
    assert(life === 1 || !neverRestarts, `${this.name} has no state to start from`);
    const ifAlive = (run: () => void) => (): void =>
      void (this.life === life && this.whenAwake(run));
    const later = <T>(delayMs: number, answer: () => T): Promise<T> =>
      new Promise<void>((resolve) => world.schedule.work(delayMs, ifAlive(resolve))).then(answer);

    // A crash can come before a write is synced, or after it but before the node knows.
    const synced = (write: () => void): Promise<void> =>
      later(world.delays.diskMs(), write).then(() => later(0, () => undefined));
    const channelNow = (id: string): Channel | undefined => core.state.channels.get(id);
    const onCommitted = (): void => world.onCommitted(this);
    const files = this.disk.ports(synced, onCommitted, neverRestarts ? channelNow : undefined);
    const clock: Clock = {
      moment: () => ({
        nowMs: world.schedule.nowMs + this.clockErrorMs,
        steadyMs: world.schedule.nowMs,
        random: world.random.hex,
      }),
      after: (delayMs, run) => world.schedule.timer(delayMs, ifAlive(run)),
      whenSet: (run) => {
        this.onClockSet = ifAlive(run);
        return () => (this.onClockSet = undefined);
      },
      afterChainPause: (run) => world.chain.atNextBlock(ifAlive(run)),
      afterSyncPause(run) {
        let isWanted = true;
        const pauseMs = world.delays.syncPauseMs?.() ?? world.delays.diskMs();
        void later(pauseMs, () => isWanted && run());
        return () => void (isWanted = false);
      },
      nextTurn: () => later(0, () => undefined),
      whenIdle(run) {
        if (world.delays.hasIdleTime) run();
      },
    };
    const logger: Logger = {
      log: (level, line) => world.onLog(this, level, line),
      close: () => Promise.resolve(),
    };

    const core: Core = new Core(config, files.store.load(), undefined, sharedGraph?.graph);
    const runtime = new Runtime(core, {
      nodeName: this.name,
      ...files,
      ...world.chain.portsFor(host, (answer) => later(world.delays.diskMs(), answer)),
      network: world.network.plugIn(host, config.publicKey, (hear) => this.whenAwake(hear)),
      clock,
      dns: this.dns,
      graphFile: this.disk.graphFile,
      loadGossip: sharedGraph?.loadGossip ?? loadGossip,
      loadTowers,
      towerShelf: config.servesAsTower ? this.shelf.port(synced) : undefined,
      logger,
      close: () => Promise.resolve(),
    });
    runtime.onNews(() => undefined);
    await runtime.start();
    this.run = { core, runtime };
  }

  /** Loses all that is not synced. */
  crash(): void {
    this.life += 1;
    this.run = this.held = undefined;
    // Every other crash is a power cut.
    if (this.life % 4 === 0) this.disk.loseUnsynced();
    this.world.network.unplug(this.host);
    for (const listener of this.crashListeners) listener();
  }

  /** As SIGSTOP does: its connections stay open, and it does nothing until `resume`. */
  hang(): void {
    this.held ??= [];
  }

  resume(): void {
    const held = this.held ?? [];
    this.held = undefined;
    for (const run of held) run();
  }

  /** Sets the node's clock `errorMs` ahead of the true time. The error lasts through a crash. */
  setClock(errorMs: number): void {
    this.clockErrorMs = errorMs;
    this.onClockSet?.();
  }

  private whenAwake(run: () => void): void {
    if (this.held) this.held.push(run);
    else run();
  }

  /** The work's result, or nothing if the node is down, or crashes before it has answered. */
  async unlessDown<T>(work: (node: AmikoNode) => Promise<T>): Promise<T | undefined> {
    if (!this.isRunning) return undefined;
    let onCrash!: () => void;
    const crashed = new Promise<undefined>((resolve) => (onCrash = () => resolve(undefined)));
    this.crashListeners.add(onCrash);
    try {
      return await Promise.race([work(this.node), crashed]);
    } finally {
      this.crashListeners.delete(onCrash);
    }
  }
}

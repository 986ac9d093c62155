// A running network. The prompt, scripts, lessons and the web view all work through this.
import { EventEmitter } from "node:events";
import type { Hex } from "../../base/bytes.js";
import { messageOf, UserError } from "../../base/errors.js";
import { printable, quoted } from "../../base/text.js";
import { dialLink } from "../../core/peers/redial.js";
import type { News } from "../../node/news.js";
import type { Directory, Host } from "../../ui/host.js";
import type { LabEnv } from "../../ui/library/types/lab.js";
import { formatEndpoint } from "../../wire/endpoint.js";
import type { LabNames } from "../dns/lab-names.js";
import type { Course } from "../lessons/course.js";
import type { Lesson } from "../lessons/lesson.js";
import type { NodeEntry } from "../network-file/network.js";
import type { PaymentTrace } from "../shapes.js";
import { wavesOf } from "../waves.js";
import { checkPortsAreFree, labPortsOf, nodePortsOf } from "./access/fixed-ports.js";
import type { NostrRelay } from "./access/nostr-relay.js";
import { Faults } from "./faults/faults.js";
import { LabFolder } from "./folder/lab-folder.js";
import { openDummyChain, type LabChain } from "./lab-chain.js";
import { LabNode, type LabHooks } from "./lab-node.js";
import { ChainNotes } from "./observers/chain/chain-notes.js";
import { outsiderName } from "./observers/outsiders.js";
import { dropCutLink } from "./observers/taps.js";
import { Tracer } from "./observers/tracer.js";

export const LAB_NODES_MAX = 500;
const STARTS_AT_ONCE = 16;
const CHANGE_DELAY_MS = 50;
const ENDED = "The lab has ended.";
export const REBUILDING =
  "The lesson is setting up its network. Nothing was done. Try again in a moment.";

interface LabOptions {
  readonly folder: string;
  readonly hasBitcoind?: boolean;
  /** 127.0.0.1 unless other machines are to link in. */
  readonly host?: string;
  /** Whether the command line and HTTP can reach each node, as they can unless this is false. */
  readonly hasServices?: boolean;
  /** Decides the nodes' keys. Without it, they are random. */
  readonly seed?: number;
  /** Without it, every port is a free one, and a node's APIs open on first use. */
  readonly basePort?: number;
  /** Whether the folder is left as it is when the lab ends. */
  readonly keepsFiles?: boolean;
}

export interface LabNews extends News {
  /** The node that the news is from. Absent for the lab's own news. */
  readonly node?: string;
}

interface Events {
  /** The snapshot may be different now. */
  change: [];
  news: [LabNews];
  /**
   * A payment has ended, or has been found pending. A pending one is reported again when it ends,
   * under the same number.
   */
  payment: [PaymentTrace];
  /** The network has been replaced. Nothing that was told of the old one holds any more. */
  rebuilt: [];
}

const pairOf = (a: Hex, b: Hex): string => [a, b].sort().join();

async function startChain(
  folder: LabFolder,
  { hasBitcoind, basePort }: LabOptions,
): Promise<LabChain> {
  if (!hasBitcoind) return openDummyChain(folder);
  const port = basePort === undefined ? undefined : labPortsOf(basePort).bitcoind;
  return (await import("./regtest.js")).startRegtest(folder, port);
}

export class Lab extends EventEmitter<Events> implements Host {
  readonly nodes = new Map<string, LabNode>();
  tracer: Tracer = this.newTracer();
  chainNotes = new ChainNotes();
  faults: Faults;
  readonly stopped: Promise<string | undefined>;
  directory?: Directory;
  lesson?: Lesson;
  course?: Course;
  viewUrl?: string;
  automineSeconds = 0;
  /** The names of the nodes that have been removed, by key. */
  readonly removed = new Map<Hex, string>();
  private restWaiters = 0;
  private readonly nodesByKey = new Map<Hex, LabNode>();
  private readonly cutPairs = new Set<string>();
  private readonly hooks: LabHooks;
  private nodesEverAdded = 0;
  private relay?: Promise<NostrRelay>;
  private names?: Promise<LabNames>;
  private changeTimer?: NodeJS.Timeout;
  private mineTimer?: NodeJS.Timeout;
  private adding: Promise<void> = Promise.resolve();
  private rebuilding?: Promise<void>;
  private closing?: Promise<void>;
  private markStopped!: (reason: undefined) => void;

  private constructor(
    readonly folder: LabFolder,
    public chain: LabChain,
    private readonly options: LabOptions,
  ) {
    super();
    const { host = "127.0.0.1", hasServices = true, seed } = options;
    this.setMaxListeners(0);
    this.stopped = new Promise((resolve) => (this.markStopped = resolve));
    this.faults = new Faults(this, seed ?? 1);
    this.hooks = {
      faults: {
        portsFor: (node, ports) => this.faults.portsFor(node, ports),
        subscribersFor: (node) => this.faults.subscribersFor(node),
      },
      namesakesOf: (name) => [...this.removed.values()].filter((each) => each === name).length,
      host,
      hasServices,
      seed,
      folder,
      relayUrl: async () => (await (this.relay ??= this.startRelay())).url,
      dns: {
        fetchProof: async (domain) => (await this.openNames()).fetchProof(domain),
        testRoot: async () => (await this.openNames()).testRoot(),
      },
      isCut: (node, peerKey) =>
        this.cutPairs.size > 0 && this.cutPairs.has(pairOf(node.config.publicKey, peerKey)),
      onSend: (node, message, connectionId, peerKey) =>
        this.tracer.onSend(node, message, connectionId, peerKey),
      onReceive: (node, bytes) => this.tracer.onReceive(node, bytes),
      onDisconnect: (node, peerKey) => this.tracer.onDisconnect(node, peerKey),
      onStatus: ({ name }, status) => this.tracer.outages.onStatus(name, status),
      onChannel: ({ name, state }, channel) => {
        const key = state.links.get(channel.link)?.peerKey ?? "";
        const peer = this.nodeWithKey(key)?.name ?? this.removed.get(key);
        const isOutside = peer === undefined;
        const peerName = peer ?? outsiderName(key, channel.link);
        this.chainNotes.onChannel(name, { name: peerName, isOutside }, channel);
      },
      tapWallet: ({ name }, wallet) => this.chainNotes.tapWallet(name, wallet),
      onActivity: (node, activity) => {
        if (activity.kind === "row") this.tracer.onRow(node, activity.row);
        this.noteChange();
      },
      onNews: (node, news) => this.tell({ ...news, node: node.name }),
      onEnded: (node, reason) =>
        this.tell({ level: "warning", text: `${quoted(node.name)} ${reason}` }),
    };
  }

  static async open(options: LabOptions): Promise<Lab> {
    const folder = new LabFolder(options.folder);
    try {
      return new Lab(folder, await startChain(folder, options), options);
    } catch (error) {
      folder.remove();
      throw error;
    }
  }

  get isRebuilding(): boolean {
    return this.rebuilding !== undefined;
  }

  /**
   * Ends every node and the chain, and has `build` make a network on a new chain. The prompt and
   * the view stay, and hear nothing until it is done.
   */
  async rebuild(build: () => Promise<void>): Promise<void> {
    this.checkIsReady();
    const emptied = Promise.resolve().then(() => this.empty());
    this.rebuilding = emptied.catch(() => undefined);
    try {
      await emptied;
      await build();
    } finally {
      this.rebuilding = undefined;
      this.emit("rebuilt");
      this.noteChange();
    }
  }

  checkIsReady(): void {
    this.checkIsOpen();
    if (this.rebuilding) throw new UserError(REBUILDING);
  }

  private async empty(): Promise<void> {
    this.automine(0);
    await this.stopNodes();
    await this.chain.close();
    this.folder.empty();
    for (const each of [this.nodes, this.nodesByKey, this.removed, this.cutPairs]) each.clear();
    this.nodesEverAdded = 0;
    this.tracer = this.newTracer();
    this.chainNotes = new ChainNotes();
    this.faults = new Faults(this, this.faults.seed);
    this.chain = await startChain(this.folder, this.options);
  }

  private openNames(): Promise<LabNames> {
    this.checkIsOpen();
    return (this.names ??= import("../dns/lab-names.js").then(({ startLabNames }) =>
      startLabNames(() => [...this.nodes.values()]),
    ));
  }

  private newTracer(): Tracer {
    const tracer: Tracer = new Tracer(
      (trace) => tracer === this.tracer && !this.isRebuilding && this.emit("payment", trace),
      (key) => this.nodeWithKey(key),
      (id) => [...this.nodes.values()].find(({ state }) => state?.offers.get(id)),
    );
    return tracer;
  }

  private async stopNodes(): Promise<void> {
    void this.faults.traffic?.stop();
    await this.adding;
    await Promise.allSettled([...this.nodes.values()].map((node) => node.stop()));
  }

  get running(): LabNode[] {
    return [...this.nodes.values()].filter(({ status }) => status === "running");
  }

  get isClosing(): boolean {
    return this.closing !== undefined;
  }

  get isAwaitingRest(): boolean {
    return this.restWaiters > 0;
  }

  /** No payment of `traffic` starts during the work. */
  async withoutTraffic<T>(work: () => Promise<T>): Promise<T> {
    this.restWaiters += 1;
    return work().finally(() => (this.restWaiters -= 1));
  }

  read<T>(query: () => T): Promise<T> {
    return this.closing ? Promise.reject(new UserError(ENDED)) : Promise.resolve(query());
  }

  /** Ignores letter case, unless two names differ only by that. */
  find(name: string): LabNode | undefined {
    const wanted = name.normalize("NFC");
    const alike = [...this.nodes.values()].filter(
      (each) => each.name.toLowerCase() === wanted.toLowerCase(),
    );
    return this.nodes.get(wanted) ?? (alike.length === 1 ? alike[0] : undefined);
  }

  nodeWithKey(key: Hex | undefined): LabNode | undefined {
    return key === undefined ? undefined : this.nodesByKey.get(key);
  }

  add(entries: readonly NodeEntry[]): Promise<void> {
    const adding = this.adding.then(() => this.startNew(entries));
    this.adding = adding.catch(() => undefined);
    return adding;
  }

  private async startNew(entries: readonly NodeEntry[]): Promise<void> {
    this.checkIsOpen();
    const twice = entries.find(({ name }) => this.nodes.has(name));
    if (twice)
      throw new UserError(`There is a node ${quoted(twice.name)} already. Choose another name.`);
    if (this.nodes.size + entries.length > LAB_NODES_MAX) {
      throw new UserError(
        `A lab has at most ${LAB_NODES_MAX} nodes. For a larger network, use amikopay sim.`,
      );
    }
    const { basePort } = this.options;
    const added = entries.map((entry) => {
      const number = (this.nodesEverAdded += 1);
      const ports = basePort === undefined ? undefined : nodePortsOf(basePort, number);
      return new LabNode(entry, this.folder.makeNodeFolder(entry.name), this.hooks, ports);
    });
    const chains = await this.chain.addWallets(added.map(({ folder }) => folder));
    for (const [position, node] of added.entries()) node.writeSettings(chains[position]!);

    for (const wave of wavesOf(added, STARTS_AT_ONCE)) {
      if (this.closing) break;
      const starts = await Promise.allSettled(wave.map((node) => node.start()));
      for (const node of wave.filter(({ status }) => status === "running")) {
        this.nodes.set(node.name, node);
        this.nodesByKey.set(node.config.publicKey, node);
      }
      const failed = starts.find((each) => each.status === "rejected");
      if (failed) throw failed.reason;
    }
    this.checkIsOpen();
    this.noteChange();
  }

  /** Opens the node's APIs, unless they are open, or will be at its next start. */
  async envOf(node: LabNode): Promise<LabEnv> {
    const variables = await node.openApis();
    const { publicKey, endpoint } = node.config;
    const { rpcUrl } = this.chain;
    return {
      NODE_ID: publicKey,
      NODE_URI: `${publicKey}@${formatEndpoint(endpoint)}`,
      ...variables,
      ...(rpcUrl && { BITCOIND_RPC_URL: rpcUrl }),
    };
  }

  async remove(node: LabNode): Promise<void> {
    await node.stop();
    this.faults.forget(node);
    this.nodes.delete(node.name);
    this.nodesByKey.delete(node.config.publicKey);
    this.removed.set(node.config.publicKey, node.name);
  }

  private async startRelay(): Promise<NostrRelay> {
    const { basePort } = this.options;
    const port = basePort && labPortsOf(basePort).relay;
    if (port) await checkPortsAreFree(port);
    return (await import("./access/nostr-relay.js")).startNostrRelay(port);
  }

  isCut(a: LabNode, b: LabNode): boolean {
    return this.hooks.isCut(a, b.config.publicKey);
  }

  async setCut(a: LabNode, b: LabNode, isCut: boolean): Promise<void> {
    const pair = pairOf(a.config.publicKey, b.config.publicKey);
    if (isCut) this.cutPairs.add(pair);
    else this.cutPairs.delete(pair);
    for (const [node, peer] of [
      [a, b],
      [b, a],
    ] as const) {
      if (node.status !== "running") continue;
      await node.runtime.perform((step) =>
        node.linksTo(peer).forEach((link) => (isCut ? dropCutLink : dialLink)(step, link)),
      );
    }
    this.noteChange();
  }

  /** Zero turns it off. */
  automine(seconds: number): void {
    clearInterval(this.mineTimer);
    this.automineSeconds = seconds;
    const mine = (): unknown =>
      this.faults.pauses.isChainPaused ||
      this.chain.mine(1).then(
        () => this.noteChange(),
        (error: unknown) => this.tell({ level: "warning", text: messageOf(error) }),
      );
    if (seconds > 0) this.mineTimer = setInterval(mine, seconds * 1_000);
    this.noteChange();
  }

  tell(news: LabNews): void {
    if (!this.closing && !this.rebuilding) this.emit("news", news);
    this.noteChange();
  }

  /** For a prompt. A hundred nodes would bury it in news, so it gets only the lab's own, and warnings. */
  onNews(listener: (news: News) => void): () => void {
    const pass = ({ node, level, text }: LabNews): void => {
      if (node === undefined) listener({ level, text });
      else if (level === "warning") listener({ level, text: `${printable(node)}: ${text}` });
    };
    this.on("news", pass);
    return () => this.off("news", pass);
  }

  noteChange(): void {
    if (this.closing) return;
    this.changeTimer ??= setTimeout(() => {
      this.changeTimer = undefined;
      this.emit("change");
    }, CHANGE_DELAY_MS);
  }

  /** Stops everything, and removes what the lab has made, unless it keeps its files. */
  close(): Promise<void> {
    return (this.closing ??= this.shutDown());
  }

  private checkIsOpen(): void {
    if (this.closing) throw new UserError(ENDED);
  }

  private async shutDown(): Promise<void> {
    clearTimeout(this.changeTimer);
    clearInterval(this.mineTimer);
    await this.rebuilding;
    await this.stopNodes();
    try {
      await (await this.relay?.catch(() => undefined))?.close();
      await (await this.names?.catch(() => undefined))?.close();
      await this.chain.close();
      if (this.options.keepsFiles) this.folder.keep();
      else this.folder.remove();
    } finally {
      this.markStopped(undefined);
    }
  }
}

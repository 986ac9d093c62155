// One node of the lab: a real node, with real sockets and files, in the lab's process.
import { basename } from "node:path";
import { parseAlias } from "../../adapters/config/lightning.js";
import { loadSettings } from "../../adapters/config/load-settings.js";
import { createKeyFile } from "../../adapters/store/keys/key-file.js";
import { startRuntime } from "../../app/start-node.js";
import { utf8, type Hex } from "../../base/bytes.js";
import { messageOf, UserError } from "../../base/errors.js";
import { asTyped, quoted } from "../../base/text.js";
import { sha256 } from "../../bitcoin/hash.js";
import { callCommand } from "../../commands/call.js";
import { COMMANDS } from "../../commands/commands.js";
import { isClosing } from "../../core/channels/channel.js";
import { isQuiet } from "../../core/channels/ledger/ledger.js";
import { isFunded } from "../../core/channels/lightning/lightning-channel.js";
import type { Config } from "../../core/kernel/config.js";
import { State } from "../../core/kernel/state.js";
import type { Subscribers } from "../../core/kernel/step.js";
import { recordsByChannel, type Channel } from "../../core/records/channel-records.js";
import type { LightningChannel } from "../../core/records/schemas/lightning-channel.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { FullNode } from "../../node/narrow-node.js";
import type { Activity, News } from "../../node/news.js";
import type { Dns } from "../../node/ports/dns.js";
import type { Ports } from "../../node/ports/ports.js";
import { openServices, type Services } from "../../ui/services.js";
import type { Message } from "../../wire/messages/messages.js";
import type { NodeEntry } from "../network-file/network.js";
import { checkPortsAreFree, randomPeerPort, type NodePorts } from "./access/fixed-ports.js";
import { NodeApis, type ApiHooks, type ApiVariables, type ServedNode } from "./access/node-apis.js";
import { tapPorts, type Tap } from "./observers/taps.js";

export type Trap = "lock" | "preimage";

/** What a node needs of its lab. */
export interface LabHooks extends ApiHooks {
  /** Where nodes listen, and what their URLs name. */
  readonly host: string;
  readonly hasServices: boolean;
  readonly seed?: number;
  /** For a node whose settings name no DNS server or root. */
  readonly dns: Dns;
  readonly faults: {
    portsFor(node: LabNode, ports: Ports): Ports;
    subscribersFor(node: LabNode): Subscribers;
  };
  /** How many nodes of this name have been removed. */
  namesakesOf(name: string): number;
  isCut(node: LabNode, peerKey: Hex): boolean;
  onSend(node: LabNode, message: Message, connectionId: string, peerKey: Hex | undefined): void;
  onReceive(node: LabNode, bytes: Uint8Array): void;
  onDisconnect(node: LabNode, peerKey: Hex): void;
  /** Just before the node goes down or starts. */
  onStatus(node: LabNode, status: LabNode["status"]): void;
  /** A change to the channel has been stored. */
  onChannel(node: LabNode, channel: Channel): void;
  tapWallet(node: LabNode, wallet: Ports["wallet"]): Ports["wallet"];
  onActivity(node: LabNode, activity: Activity): void;
  onNews(node: LabNode, news: News): void;
  /** The node has ended without being told to by the lab. */
  onEnded(node: LabNode, reason: string): void;
}

interface Run {
  readonly node: AmikoNode;
  readonly runtime: FullNode;
  readonly tap: Tap;
  readonly served: ServedNode;
  close(): Promise<void>;
}

const TRAPS: Record<string, Trap> = {
  iou_add: "lock",
  update_add_htlc: "lock",
  iou_settle: "preimage",
  update_fulfill_htlc: "preimage",
};

export class LabNode {
  status: "running" | "stopped" | "killed" = "stopped";
  /** If set, the node is killed just before it would send the message that this describes. */
  trap?: Trap;
  /** While the node is down, these three keep their last values. */
  state!: State;
  config!: Config;
  walletSat = 0;
  /** For each Lightning channel, the state in which its side was largest. A cheat goes back to it. */
  readonly richest = new Map<Hex, LightningChannel>();
  private readonly apis: NodeApis;
  private run?: Run;
  private isNew = true;
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    readonly entry: NodeEntry,
    readonly folder: string,
    private readonly hooks: LabHooks,
    private readonly fixedPorts?: NodePorts,
  ) {
    this.apis = new NodeApis(hooks, fixedPorts);
  }

  get name(): string {
    return this.entry.name;
  }

  get node(): AmikoNode {
    this.checkIsRunning();
    return this.run!.node;
  }

  /** With full access, for what no command may do. */
  get runtime(): FullNode {
    this.checkIsRunning();
    return this.run!.runtime;
  }

  checkIsRunning(): void {
    if (!this.run) throw new UserError(this.absence);
  }

  get absence(): string {
    return `${quoted(this.name)} is ${this.status}. To start it: start ${asTyped(this.name)}`;
  }

  writeSettings(chain: Record<string, string>): void {
    const plain = this.entry.externalMeetingPoints.filter((each) => /^[\w-]+$/.test(each));
    const sections = {
      general: { name: basename(this.folder) },
      bitcoind: chain,
      network: { listenHost: this.hooks.host, listenPort: `${this.fixedPorts?.peer ?? 0}` },
      providers: { externalMeetingPoints: plain.join(", ") },
      ...(this.entry.isTower && { tower: { serve: "yes" } }),
    };
    const lines = Object.entries(sections).flatMap(([section, keys]) => [
      `[${section}]`,
      ...Object.entries(keys).map(([key, value]) => `${key} = ${value}`),
      "",
    ]);
    this.hooks.folder.writeSettings(this.folder, lines.join("\n"));
  }

  /** Runs one of the node's own commands, as a program would. */
  call<Result>(name: string, fields: object = {}): Promise<Result> {
    const command = COMMANDS.find((each) => each.name === name);
    if (!command) throw new UserError(`A node has no command ${quoted(name)}.`);
    return callCommand(this.node, command, fields) as Promise<Result>;
  }

  /** The names of its links to that node. */
  linksTo(peer: LabNode): string[] {
    return this.state.links
      .all()
      .flatMap(({ name, peerKey }) => (peerKey === peer.config.publicKey ? [name] : []));
  }

  async readWallet(): Promise<number> {
    if (this.run) this.walletSat = Number(await this.run.node.wallet.balanceSat());
    return this.walletSat;
  }

  start(): Promise<void> {
    return this.inTurn(async () => {
      try {
        if (!this.run && !this.isNew) this.hooks.onStatus(this, "running");
        this.run ??= await this.open();
        this.status = "running";
      } catch (error) {
        throw new UserError(`Node ${quoted(this.name)} did not start. ${messageOf(error)}`);
      }
    });
  }

  /** A node that is down has the addresses that it had, if it has ever had any. */
  async openApis(): Promise<ApiVariables> {
    await this.inTurn(async () => this.run && this.apis.open(this.run.served));
    if (!this.apis.variables) throw new UserError(this.absence);
    return this.apis.variables;
  }

  stop(): Promise<void> {
    return this.inTurn(() => this.end("stopped"));
  }

  /** Like `kill -9`: from this moment nothing more is stored or sent. */
  kill(): Promise<void> {
    if (this.run) this.run.tap.isDead = true;
    return this.inTurn(() => this.end("killed"));
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.turn.then(work);
    this.turn = done.catch(() => undefined);
    return done;
  }

  private async end(status: "stopped" | "killed"): Promise<void> {
    const { run } = this;
    if (!run) return;
    this.hooks.onStatus(this, status);
    if (status === "stopped") await this.readWallet().catch(() => undefined);
    [this.run, this.status, this.trap] = [undefined, status, undefined];
    await run.close();
  }

  private async open(): Promise<Run> {
    // The user's own variables could name their real state file or their bitcoind.
    const loaded = loadSettings({ folder: this.folder, env: {} }).settings;
    const externalMeetingPoints = [
      ...new Set([...this.entry.externalMeetingPoints, ...loaded.externalMeetingPoints]),
    ];
    const named = parseAlias(this.name);
    const alias = loaded.lightning.alias || (named.ok ? named.value : "");
    const mayHaveTwin = this.isNew && this.hooks.seed !== undefined && !this.fixedPorts;
    const listenPort = mayHaveTwin ? await randomPeerPort() : loaded.network.listenPort;
    const settings = {
      ...loaded,
      network: { ...loaded.network, listenPort },
      externalMeetingPoints,
      lightning: { ...loaded.lightning, alias },
      // Any node can so be another's dnsPeer, without a server in its settings.
      names: { ...loaded.names, answersPeers: loaded.names.answersPeers || !loaded.names.server },
      mayServeLnd: true,
      // A lab's folder may be somebody else's work, so no code that it names may run.
      plugins: undefined,
    };
    if (this.fixedPorts) await checkPortsAreFree(this.fixedPorts.peer);
    if (this.isNew) await this.makeSeededKey(settings.files.key);
    const tap = this.newTap();
    const { runtime, started } = await startRuntime(
      settings,
      (ports) => {
        const wallet = this.hooks.tapWallet(this, ports.wallet);
        const dns = settings.names.server || settings.names.testRoot ? ports.dns : this.hooks.dns;
        return tapPorts(this.hooks.faults.portsFor(this, { ...ports, wallet, dns }), tap);
      },
      undefined,
      this.hooks.faults.subscribersFor(this),
    ).finally(() => {
      // Also if the start has failed, which may have made a key all the same.
      if (this.isNew) this.hooks.folder.noteNode(this.folder);
      this.isNew = false;
    });
    const { node } = started;
    const served = { name: this.name, started, settings, privateKey: runtime.config.privateKey };
    const services = await this.openServices(served).catch(async (error: unknown) => {
      await this.apis.close();
      await node.stop();
      throw error;
    });
    this.config = runtime.config;
    this.state = await runtime.perform(({ state }) => state);
    node.onNews((news) => tap.isDead || this.hooks.onNews(this, news));
    node.onActivity((activity) => this.hooks.onActivity(this, activity));

    const endedAlone = (reason: string): void => {
      if (this.run?.node !== node || tap.isDead) return;
      void this.stop().then(() => this.hooks.onEnded(this, reason));
    };
    void services?.stopRequested.then(() => endedAlone('was stopped by "amikopay stop".'));
    void node.stopped.then((reason) => endedAlone(`has stopped. ${reason ?? ""}`));
    const { apis } = this;
    return {
      node,
      runtime,
      tap,
      served,
      async close() {
        await Promise.all([apis.close(), services?.close()]).finally(() => node.stop());
      },
    };
  }

  /** By the name, so that a node keeps its key when others are added to the file. */
  private async makeSeededKey(file: string): Promise<void> {
    const { seed } = this.hooks;
    if (seed === undefined) return;
    // Peers would take a node with a removed one's key for that one, back with no state.
    const successor = "\n".repeat(this.hooks.namesakesOf(this.name));
    await createKeyFile(file, sha256(utf8(`amikopay/lab/key/${seed}/${this.name}${successor}`)));
  }

  private async openServices(served: ServedNode): Promise<Services | undefined> {
    if (this.apis.areExpected) await this.apis.open(served);
    return this.hooks.hasServices ? openServices(served.started, served.settings) : undefined;
  }

  private newTap(): Tap {
    return {
      isDead: false,
      isCutFrom: (peerKey) => this.hooks.isCut(this, peerKey),
      onSend: (message, connectionId, peerKey) => {
        const { trap } = this;
        if (!trap || TRAPS[message.kind] !== trap)
          return this.hooks.onSend(this, message, connectionId, peerKey);
        void this.kill().then(() =>
          this.hooks.onEnded(this, `was killed just before it sent a ${trap}.`),
        );
      },
      onReceive: (bytes) => this.hooks.onReceive(this, bytes),
      onDisconnect: (peerKey) => this.hooks.onDisconnect(this, peerKey),
      onCommit: (changes) => {
        for (const id of recordsByChannel(changes).keys()) {
          const channel = this.state.channels.get(id);
          if (channel) this.hooks.onChannel(this, channel);
          this.remember(this.state.lightningChannels.get(id));
        }
      },
    };
  }

  private remember(channel: LightningChannel | undefined): void {
    if (!channel || !isFunded(channel) || isClosing(channel)) return;
    const isAtRest = isQuiet(channel.ledger) && !channel.remoteNextCommit;
    const bestMsat = this.richest.get(channel.id)?.localCommit.ourMsat ?? -1n;
    if (isAtRest && channel.localCommit.ourMsat > bestMsat) this.richest.set(channel.id, channel);
  }
}

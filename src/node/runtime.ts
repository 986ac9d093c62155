// Runs the core against the real world: events in through the ports, effects out.
import { toHex, type Hex } from "../base/bytes.js";
import { detailsOf, messageOf, UserError } from "../base/errors.js";
import type { ChannelId } from "../bitcoin/ids.js";
import type { Core } from "../core/api/core.js";
import { onEvent } from "../core/api/dispatch.js";
import { onStarted } from "../core/api/start.js";
import { workAhead } from "../core/api/work-ahead.js";
import type { Config } from "../core/kernel/config.js";
import type { Effect } from "../core/kernel/effects.js";
import type { Event } from "../core/kernel/events.js";
import { rowAsShown } from "../core/kernel/lasting-names.js";
import type { State } from "../core/kernel/state.js";
import type { Step } from "../core/kernel/step.js";
import { dropConnection } from "../core/peers/connections.js";
import { allowsBareUrls } from "../core/peers/link.js";
import type { HistoryRow } from "../core/records/schemas/history.js";
import { withExplanation } from "../explanations/explain.js";
import { describeNotice } from "../explanations/notices.js";
import type { PayeeName } from "../wire/dns/payee-name.js";
import { encodeMessage } from "../wire/messages/messages.js";
import { ActivityFeed } from "./activity-feed.js";
import type { AmikoNode } from "./amiko-node.js";
import { BatchLoop, type Haste } from "./batch-loop.js";
import { chainMismatch } from "./chain/chain-mismatch.js";
import { ChainWatcher } from "./chain/chain-watcher.js";
import { ChainWorker } from "./chain/chain-worker.js";
import { settleWalletPayments } from "./chain/wallet-payments.js";
import { GossipGate } from "./gossip/gossip-gate.js";
import { Archive } from "./history/archive.js";
import { shownHistory } from "./history/shown-history.js";
import { whyNoTestRoot } from "./names/test-root.js";
import { narrowNode, type FullNode } from "./narrow-node.js";
import type { Activity, News } from "./news.js";
import { Newsroom } from "./newsroom.js";
import { ProgressKeeper } from "./old-state/progress-keeper.js";
import type { BackupOrder, StoredMoment, WrittenBackup } from "./ports/backups.js";
import type { Chain } from "./ports/chain.js";
import type { Ports } from "./ports/ports.js";
import type { WriteSheet } from "./ports/sheets.js";
import type { HistoryReader } from "./ports/store.js";
import type { Wallet } from "./ports/wallet.js";
import { Timers } from "./timers.js";
import { TowerGate } from "./tower/tower-gate.js";

function explainStoreFailure(error: unknown): string {
  return (
    `${messageOf(error)} The node has stopped, and has sent nothing that it had not saved. ` +
    `After the next start, "list" and "history" show what became of anything under way.`
  );
}

export class Runtime implements FullNode {
  readonly config: Config;
  readonly chain: Chain;
  readonly wallet: Wallet;
  readonly history: HistoryReader;
  readonly stopped: Promise<string | undefined>;

  private readonly archive: Archive;
  private readonly loop: BatchLoop;
  private readonly progress: ProgressKeeper;
  private readonly newsroom: Newsroom;
  private readonly activities: ActivityFeed;
  private readonly watcher: ChainWatcher;
  private readonly chainWorker: ChainWorker;
  private readonly gossip: GossipGate;
  private readonly towers: TowerGate;
  private readonly timers: Timers;
  private narrowed?: AmikoNode;
  private hasStarted = false;
  private hasStoreFailed = false;
  /** History is written after the batches, so it may fail when a stop is under way already. */
  private archiveFailure?: string;
  private isCleanlyStopped = false;
  private stopWatchingClock?: () => void;
  private stopping?: Promise<void>;
  private markStopped!: (reason: string | undefined) => void;

  constructor(
    private readonly core: Core,
    private readonly ports: Ports,
  ) {
    this.config = core.config;
    this.chain = ports.chain;
    this.wallet = ports.wallet;
    const archive = new Archive(ports.history, ports.paymentLog, ports.clock, {
      asShown: (row) => rowAsShown(core.state, row),
      onArchived: (rows) => {
        for (const row of rows)
          this.activities.publish({ kind: "row", row: rowAsShown(core.state, row) });
      },
      onFailure: (error) => {
        this.archiveFailure = explainStoreFailure(error);
        this.loop.fail(error);
      },
    });
    this.archive = archive;
    this.history = shownHistory(archive, core.state);
    this.progress = new ProgressKeeper(core.state, archive, ports);
    this.stopped = new Promise((resolve) => (this.markStopped = resolve));
    this.newsroom = new Newsroom(ports.logger);
    this.activities = new ActivityFeed(ports.logger);
    this.timers = new Timers(ports.clock, (timer) => this.submit({ kind: "timeout", timer }));
    this.loop = new BatchLoop(core, {
      store: ports.store,
      archive,
      progress: this.progress,
      clock: ports.clock,
      release: (effect) => this.release(effect),
      flush: () => ports.network.flush?.(),
      onActivity: (activity) => this.activities.publish(activity),
      setBacklogged: (isBacklogged) => ports.network.setPaused(isBacklogged),
      onBug: (error) => this.onBug(error),
      onStoreFailure: (error) => {
        this.hasStoreFailed = true;
        void this.stop(explainStoreFailure(error));
      },
    });
    this.watcher = new ChainWatcher(ports.chain, ports.clock, {
      mismatch: (chain) => chainMismatch(core.state, chain) ?? whyNoTestRoot(ports.dns, chain),
      onMismatch: (problem) => void this.stop(problem),
      onEvent: (event) => {
        this.submit(event);
        if (event.kind === "tipSeen") this.gossip.onNewTip();
        if (event.kind === "tipSeen" || event.kind === "chainLost") this.towers.onNewTip();
      },
      onNews: (news) => this.newsroom.publish(news),
    });
    this.gossip = new GossipGate(
      {
        ...ports,
        chain: ports.chain.source,
        state: core.state,
        config: core.config,
        tell: (news) => this.newsroom.publish(news),
      },
      ports.loadGossip,
    );
    this.towers = new TowerGate(
      {
        ...ports,
        config: core.config,
        state: core.state,
        history: archive,
        perform: (action) => this.perform(action),
        tell: (news) => this.newsroom.publish(news),
      },
      ports.loadTowers,
    );
    this.chainWorker = new ChainWorker({
      ...ports,
      watcher: this.watcher,
      submit: (event) => this.apply(event),
      handled: () => this.perform(() => undefined, { isEarly: true }),
      read: (query) => this.perform(({ state }) => query(state)),
    });
  }

  /** What commands get in its place. Most nodes of a large simulation never need it. */
  get node(): AmikoNode {
    return (this.narrowed ??= narrowNode(this));
  }

  /** Rejects if the node has had to stop already. */
  async start(): Promise<void> {
    this.watchLease();
    await this.watcher.poll();
    if (this.stopping) throw new UserError(await this.stopped);
    const findings = await this.progress.prepare().catch(async (error: unknown) => {
      await this.stop(messageOf(error));
      throw error;
    });
    const starting = this.perform((step) => {
      onStarted(step, findings);
      this.progress.begin(step);
    });
    if (!this.stopping) this.listen();
    await starting
      .then(() => this.towers.start())
      .catch((error: unknown) => this.stop(messageOf(error)));
    if (this.stopping) throw new UserError(await this.stopped);
    this.hasStarted = true;
    // An empty batch is enough, since each batch reads the clock.
    this.stopWatchingClock = this.ports.clock.whenSet(
      () => void this.perform(() => undefined).catch(() => undefined),
    );
    this.gossip.start();
    if (this.core.state.walletPayments.size > 0)
      settleWalletPayments(this.node).catch(() => undefined);
    this.ports.backups?.start({
      history: this.archive,
      storedMoment: () => this.storedMoment(),
      onActivity: (listener) => this.onActivity(listener),
      tell: (news) => this.newsroom.publish(news),
    });
  }

  private watchLease(): void {
    this.ports.store.lease?.watch({
      onAway: (problem) => {
        const text = `${problem} Until it is back, the node sends nothing, and commands wait.`;
        this.newsroom.publish({ level: "warning", text });
      },
      onBack: () => this.newsroom.publish({ level: "info", text: "The database is back." }),
      onLost: (error) => void this.stop(explainStoreFailure(error)),
    });
  }

  private listen(): void {
    this.ports.network.start({
      connected: (connection) => this.submit({ kind: "connected", ...connection }),
      received: (connectionId, bytes) => this.submit({ kind: "received", connectionId, bytes }),
      disconnected: (connectionId, reason) =>
        this.submit({ kind: "disconnected", connectionId, reason }),
      mayTellKey: () => !this.core.config.isPrivate && allowsBareUrls(this.core.state),
    });
  }

  perform<T>(action: (step: Step) => T, haste?: Haste): Promise<T> {
    return this.loop.perform(action, haste);
  }

  until<T>(
    query: (state: State) => T | undefined,
    timeoutMs?: number,
    haste?: Haste,
  ): Promise<T | undefined> {
    return this.loop.until(query, timeoutMs, haste);
  }

  catchUp(timeoutMs: number): Promise<void> {
    return new Promise((resolve, reject) => {
      const cancel = this.ports.clock.after(timeoutMs, resolve);
      this.chainWorker
        .catchUp()
        .then(() => this.towers.caughtUp())
        .finally(cancel)
        .then(resolve, reject);
    });
  }

  graphLoaded(): Promise<void> {
    return this.gossip.loaded();
  }

  spending<T>(work: (reserved: Hex[]) => Promise<T>): Promise<T> {
    return this.chainWorker.spending(work);
  }

  reporting<T>(subject: string, work: () => Promise<T>): Promise<T> {
    return this.newsroom.reporting(subject, work);
  }

  writeSheet(...given: Parameters<WriteSheet>): Promise<void> {
    return (
      this.ports.writeSheet?.(...given) ?? Promise.reject(new UserError("This node has no files."))
    );
  }

  backUp(order: BackupOrder): Promise<WrittenBackup> {
    const { backups } = this.ports;
    return backups?.write(order) ?? Promise.reject(new UserError("This node has no files."));
  }

  async lookUpName(name: PayeeName): Promise<string> {
    return (await import("./names/name-lookup.js")).lookUpName(this, this.ports.dns ?? {}, name);
  }

  private async storedMoment(): Promise<StoredMoment> {
    const read = async (): Promise<StoredMoment> => ({
      records: this.core.state.storedRecords(),
      historyEnd: await this.history.end(),
    });
    if (this.stopping) await this.loop.stop();
    // After a failure, memory may hold what was never stored, and the stopped loop refuses.
    return this.isCleanlyStopped ? read() : this.loop.betweenBatches(read);
  }

  onNews(listener: (news: News) => void, options?: { isBystander?: boolean }): () => void {
    return this.newsroom.subscribe(listener, options);
  }

  onActivity(listener: (activity: Activity) => void): () => void {
    return this.activities.subscribe(listener);
  }

  stop(reason?: string): Promise<void> {
    return (this.stopping ??= this.shutDown(reason));
  }

  private async shutDown(reason?: string): Promise<void> {
    // A refused start is reported by its caller, and leaves every file alone.
    if (this.hasStarted) this.ports.logger.log(reason ? "error" : "info", reason ?? "Stopping.");
    this.watcher.stop();
    this.stopWatchingClock?.();
    this.ports.store.lease?.stopWaiting();
    const towersStopped = this.towers.stop();
    await this.loop.stop();
    this.isCleanlyStopped = reason === undefined && !this.hasStoreFailed;
    this.timers.stopAll();
    await Promise.all([this.gossip.stop(), towersStopped]);
    const closeFailure = await this.ports.close().then(() => undefined, messageOf);
    this.markStopped(reason ?? closeFailure ?? this.archiveFailure);
  }

  private submit(event: Event): void {
    this.loop.submit(
      (step) => onEvent(step, event),
      (error) => this.onFailedEvent(event, error),
    );
  }

  /** Resolves once the event is handled, and what it has changed is stored. */
  private apply(event: Event): Promise<void> {
    return this.perform((step) => onEvent(step, event)).catch((error: unknown) =>
      this.onFailedEvent(event, error),
    );
  }

  private onFailedEvent(event: Event, error: unknown): void {
    if (this.stopping) return;
    this.onBug(error);
    // The message was not handled, so drop its connection: reconnecting brings both sides back in
    // step.
    if (event.kind !== "received") return;
    const drop = (step: Step): void => dropConnection(step, event.connectionId, "of a bug here");
    this.perform(drop).catch((again: unknown) => this.onBug(again));
  }

  private onBug(error: unknown): void {
    this.ports.logger.log("error", detailsOf(error));
    const text = "A step failed and was undone; no money moved in it. debug.log has the details.";
    this.newsroom.publish({ level: "warning", text });
  }

  private release(effect: Effect): void {
    const { network, logger } = this.ports;
    switch (effect.kind) {
      case "send":
        return network.send(effect.connectionId, encodeMessage(effect.message));
      case "dial":
        return network.dial(effect);
      case "disconnect":
        return network.disconnect(effect.connectionId);
      case "stop":
        return void this.stop(describeNotice(effect.notice));
      case "startTimer":
        return this.timers.start(effect.timer, effect.delayMs);
      case "stopTimer":
        return this.timers.stop(effect.timer);
      case "news":
        return this.newsroom.publish(
          {
            level: effect.level,
            text: withExplanation(describeNotice(effect.notice), effect.failure),
          },
          effect.about,
        );
      case "asking":
      case "invoiced":
      case "paying":
      case "forwarded":
        return this.activities.publish(effect);
      case "log":
        return logger.log(effect.level, withExplanation(effect.line, effect.failure));
      case "gossip":
        return this.gossip.handle(effect.order);
      case "tower":
        return this.towers.handle(effect.order);
      case "workAhead":
        return this.workAheadWhenIdle(effect.channelId);
      case "store":
        return;
      case "lookUp":
        return this.lookUp(effect.lookup.key, (row) => ({ ...effect, kind: "lookedUp", row }));
      case "fetchProof":
        return void this.ports.dns
          ?.fetchProof?.(effect.domain)
          .then(toHex, () => "")
          .then((proof) => this.submit({ ...effect, kind: "proofFetched", proof }));
      case "lookUpRevoked":
        return this.lookUp(effect.key, (row) => ({ ...effect, kind: "revokedLookedUp", row }));
      default:
        return this.chainWorker.start(effect);
    }
  }

  private workAheadWhenIdle(id: ChannelId): void {
    this.ports.clock.whenIdle?.(() => {
      try {
        workAhead(this.config, this.core.state, id);
      } catch (error) {
        this.onBug(error);
      }
    });
  }

  private lookUp(key: string, answer: (row: HistoryRow | undefined) => Event): void {
    this.archive.find(key).then(
      (row) => this.submit(answer(row)),
      (error: unknown) => this.stop(messageOf(error)),
    );
  }
}

// A node as a watchtower: answers its clients, and keeps its lookout at work.
import { fromHex, type Hex } from "../../base/bytes.js";
import { messageOf, UserError } from "../../base/errors.js";
import type { Step } from "../../core/kernel/step.js";
import { dropConnection } from "../../core/peers/connections.js";
import { SELF } from "../../core/records/schemas/tables.js";
import type { TowerMessage } from "../../wire/messages/messages.js";
import type { Cancel } from "../ports/clock.js";
import { Lookout } from "./lookout.js";
import { Storeroom } from "./storeroom.js";
import type { Surroundings } from "./surroundings.js";

/** Without a new block too: a penalty may have been dropped, or the chain gone away. */
const LOOK_AGAIN_MS = 60_000;
const RETRY_MS = 2_000;
/** One failure is usual during a reorganisation. */
const FAILURES_TOLERATED = 2;

interface Caller {
  readonly client: Hex;
  isWaiting: boolean;
}

export class TowerDesk {
  /** Present while the lookout is at work. */
  looking?: Promise<void>;
  /** By connection. */
  private readonly callers = new Map<string, Caller>();
  /** By client, which may have called twice: its latest request. */
  private readonly turns = new Map<Hex, Promise<void>>();
  private isLookDue = false;
  private cancelTimer?: Cancel;
  private failures = 0;
  private problem?: string;
  private isStopped = false;

  private constructor(
    private readonly around: Surroundings,
    private readonly room: Storeroom,
    private readonly lookout: Lookout,
  ) {}

  static async open(around: Surroundings): Promise<TowerDesk> {
    const { towerShelf: shelf, chain } = around;
    const blockAt = chain.source.wholeBlock?.bind(chain.source);
    if (!blockAt || !shelf) {
      throw new UserError(
        "[tower] serve needs a chain source that shows every transaction, and the Electrum and " +
          "Esplora servers of [chain] server do not. Use bitcoind, or set [tower] serve = no.",
      );
    }
    const room = await Storeroom.open(shelf);
    const lookout = new Lookout(around, shelf, room, blockAt, await shelf.readLog());
    const desk = new TowerDesk(around, room, lookout);
    desk.act(() => undefined);
    desk.onNewTip();
    return desk;
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    this.cancelTimer?.();
    this.lookout.stop();
    await Promise.allSettled([this.looking, ...this.turns.values()]);
  }

  onNewTip(): void {
    this.isLookDue = true;
    if (this.looking || this.isStopped) return;
    this.cancelTimer?.();
    this.around.behind((this.looking = this.keepLooking()));
  }

  onEnded(connectionId: string): void {
    this.callers.delete(connectionId);
  }

  onHeard(id: string, request: TowerMessage): void {
    const known = this.callers.get(id);
    if (known && request.kind === "tower_leave") {
      this.callers.delete(id);
      return this.inTurn(known.client, () => this.leave(known.client));
    }
    const isHello = request.kind === "tower_hello";
    const caller = known ?? (isHello ? { client: request.client, isWaiting: false } : undefined);
    const isInTurn = known
      ? request.kind === "tower_store" || request.kind === "tower_free"
      : isHello;
    // One request at a time, so that no client fills our memory faster than the disk takes it.
    if (!caller || caller.isWaiting || !isInTurn) {
      this.callers.delete(id);
      return this.act((step) => dropConnection(step, id, `it sent ${request.kind} out of turn`));
    }
    caller.isWaiting = true;
    this.callers.set(id, caller);

    const { client } = caller;
    this.inTurn(client, async () => {
      if (!this.callers.has(id)) return;
      const answer = await this.answer(client, request).catch(this.onDiskFailure);
      caller.isWaiting = false;
      this.act((step) => step.send(id, answer));
    });
  }

  private inTurn(client: Hex, work: () => Promise<unknown>): void {
    const turn = Promise.resolve(this.turns.get(client)).then(async () => {
      await work();
      if (this.turns.get(client) === turn) this.turns.delete(client);
    });
    this.turns.set(client, turn);
  }

  private async leave(client: Hex): Promise<void> {
    await this.room.freeAll(client).catch(this.onDiskFailure);
    this.act(() => undefined);
  }

  private async answer(client: Hex, request: TowerMessage): Promise<TowerMessage> {
    if (request.kind === "tower_free") await this.room.free({ client, box: request.box });
    else if (request.kind === "tower_store") {
      const slips = fromHex(request.slips.join(""));
      const reason = await this.room.store({ client, box: request.box }, slips);
      if (reason) return { kind: "tower_refuse", reason };
      if (this.lookout.check(slips)) this.onNewTip();
    } else {
      const boxes = await this.room.boxesOf(client);
      return { kind: "tower_welcome", boxes, isWatching: this.problem === undefined };
    }
    return { kind: "tower_done" };
  }

  private readonly onDiskFailure = (error: unknown): TowerMessage => {
    this.around.logger.log(error instanceof UserError ? "warn" : "error", messageOf(error));
    return { kind: "tower_refuse", reason: "disk-failed" };
  };

  private async keepLooking(): Promise<void> {
    while (this.isLookDue && !this.isStopped) {
      this.isLookDue = false;
      await this.lookout.look().then(
        () => this.onLooked(undefined),
        (error: unknown) => this.onLooked(messageOf(error)),
      );
    }
    this.looking = undefined;
    if (this.isStopped) return;
    const pauseMs = this.failures > 0 ? RETRY_MS : LOOK_AGAIN_MS;
    this.cancelTimer = this.around.clock.after(pauseMs, () => this.onNewTip());
  }

  private onLooked(failure: string | undefined): void {
    this.failures = failure === undefined ? 0 : this.failures + 1;
    const isWatching = this.failures <= FAILURES_TOLERATED;
    if (this.isStopped || isWatching === (this.problem === undefined)) return;
    this.problem = failure;
    this.around.tell(
      isWatching
        ? { level: "info", text: "The tower watches the chain again." }
        : {
            level: "warning",
            text: `The tower cannot watch the chain for its clients. ${failure}`,
          },
    );
    this.act((step) => {
      for (const id of this.callers.keys()) step.send(id, { kind: "tower_sight", isWatching });
    });
  }

  /** Also renews what `towers` shows. */
  private act(action: (step: Step) => void): void {
    const acting = this.around.perform((step) => {
      step.state.towerDuty.put(SELF, { ...this.room.duty, problem: this.problem });
      action(step);
    });
    this.around.behind(acting);
  }
}

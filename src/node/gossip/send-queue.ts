// Paces what one peer is sent, so that gossip never fills the connection that payments need.
import type { Messages } from "./answers.js";
import { Chore } from "./chore.js";
import type { Context } from "./context.js";
import { Rate } from "./rate.js";

/** An earlier lane goes first. So no update is relayed ahead of its channel in the backlog. */
const LANES = ["range", "ids", "backlog", "relay"] as const;
type Lane = (typeof LANES)[number];

interface Waiting {
  readonly messages: Messages;
  readonly size: number;
}

export class SendQueue {
  sentBytes = 0;
  private readBytes = 0;
  private readonly lanes: Record<Lane, Waiting[]> = { range: [], ids: [], backlog: [], relay: [] };
  private readonly sizes: Record<Lane, number> = { range: 0, ids: 0, backlog: 0, relay: 0 };
  private readonly rate: Rate;
  private readonly sending: Chore;

  constructor(
    private readonly context: Context,
    private readonly connectionId: string,
    private readonly askForReceipt: () => void,
  ) {
    this.rate = new Rate(context.limits.sentBytesPerSecond);
    this.sending = new Chore(context, () => this.sendSlice());
  }

  /** The sum of the sizes of what waits there. */
  sizeOf(lane: Lane): number {
    return this.sizes[lane];
  }

  add(lane: Lane, messages: Messages, size = 1): void {
    this.lanes[lane].push({ messages, size });
    this.sizes[lane] += size;
    this.sending.soon();
  }

  dropOldest(lane: Lane): void {
    this.sizes[lane] -= this.lanes[lane].shift()?.size ?? 0;
  }

  chargeForQuery(): void {
    this.rate.spend(this.context.limits.queryCostBytes, this.context.steadyMs);
  }

  /** The peer has shown that it has read this much of `sentBytes`. */
  onReceipt(readBytes: number): void {
    this.readBytes = readBytes;
    this.sending.soon();
  }

  close(): void {
    this.sending.cancel();
  }

  /**
   * The first lane that may send. Answers to range queries are exempt from the limit on unread
   * bytes: the peer uses them as receipts, so holding them back could make both sides wait for
   * ever.
   */
  private openLane(): Lane | undefined {
    const hasRoom = this.sentBytes - this.readBytes < this.context.limits.unreadBytesMax;
    return LANES.find((lane) => this.lanes[lane].length > 0 && (hasRoom || lane === "range"));
  }

  private sendSlice(): void {
    const { around, limits, steadyMs } = this.context;
    const waitMs = this.rate.waitMs(steadyMs);
    if (waitMs > 0) return this.sending.after(waitMs);

    const startBytes = this.sentBytes;
    let lane = this.openLane();
    for (; lane && this.sentBytes - startBytes < limits.sentBytesPerSlice; lane = this.openLane()) {
      const { value: bytes } = this.lanes[lane][0]!.messages.next();
      if (bytes) around.network.send(this.connectionId, bytes);
      else this.dropOldest(lane);
      this.sentBytes += bytes?.length ?? 0;
    }
    this.rate.spend(this.sentBytes - startBytes, steadyMs);
    if (this.sentBytes - this.readBytes >= limits.unreadBytesMax / 2) this.askForReceipt();
    if (lane) this.sending.soon();
  }
}

// Which of a payment's messages never came, because a node died or a link was cut on the way.
import { toHex } from "../../../base/bytes.js";
import { encodeMessage, type Message } from "../../../wire/messages/messages.js";
import type { Move } from "../../report/traffic.js";

const nameOf = (receiver: string, bytes: Uint8Array): string => `${toHex(bytes)} ${receiver}`;

export class Deliveries {
  private readonly awaited = new Map<string, Move>();
  private readonly lost = new WeakSet<Move>();

  onSend(message: Message, move: Move): void {
    this.awaited.set(nameOf(move.to, encodeMessage(message)), move);
  }

  /** A lost HTLC may be sent again, in the same bytes. */
  onReceive(receiver: string, bytes: Uint8Array): void {
    if (this.awaited.size === 0) return;
    const name = nameOf(receiver, bytes);
    const move = this.awaited.get(name);
    if (move) this.lost.delete(move);
    this.awaited.delete(name);
  }

  onDisconnect(sender: string, receiver: string): void {
    for (const move of this.awaited.values()) {
      if (move.from === sender && move.to === receiver) this.lost.add(move);
    }
  }

  withoutLost(moves: readonly Move[]): Move[] {
    return moves.filter((move) => !this.lost.has(move));
  }

  forget(moves: readonly Move[]): void {
    for (const [name, move] of this.awaited) if (moves.includes(move)) this.awaited.delete(name);
  }
}

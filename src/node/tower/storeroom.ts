// A tower's boxes: keeps them within their limits, and searches them. No slip is kept in memory.
import { asBuffer, toHex, type Hex } from "../../base/bytes.js";
import type { TowerDuty } from "../../core/records/memory/tower.js";
import type { Message } from "../../wire/messages/messages.js";
import {
  BOXES_PER_CLIENT_MAX,
  HINT_BYTES,
  SLIP_BYTES,
} from "../../wire/messages/tower-messages.js";
import { bookmarkIn } from "../../wire/tower/slip.js";
import type { BoxName, TowerShelf } from "../ports/tower-shelf.js";

const MEBIBYTE = 1_024 * 1_024;
const SLIPS_PER_CLIENT_MAX = (256 * MEBIBYTE) / SLIP_BYTES;
const SLIPS_MAX = (2_048 * MEBIBYTE) / SLIP_BYTES;
const BOXES_MAX = 20_000;
const SLIPS_PER_READ = 512;

/** Calls that name the same client never overlap. */
export class Storeroom {
  /** By client and then by box: how many slips. */
  private readonly counts = new Map<Hex, Map<Hex, number>>();
  private slips = 0;
  private boxes = 0;

  private constructor(private readonly shelf: TowerShelf) {}

  static async open(shelf: TowerShelf): Promise<Storeroom> {
    const room = new Storeroom(shelf);
    for (const box of await shelf.open()) room.setCount(box, box.slips);
    return room;
  }

  get duty(): TowerDuty {
    return { clients: this.counts.size, channels: this.boxes, bytes: this.slips * SLIP_BYTES };
  }

  async boxesOf(client: Hex): Promise<Message<"tower_welcome">["boxes"]> {
    const boxes = [];
    for (const [box, slips] of [...(this.counts.get(client) ?? [])]) {
      const last = await this.shelf.read({ client, box }, slips - 1, 1);
      // A box that someone has deleted or cut short is filled anew.
      if (last.length === 0) await this.free({ client, box });
      else boxes.push({ box, bookmark: toHex(bookmarkIn(last)) });
    }
    return boxes;
  }

  /** Gives the refusal, if there is no room. */
  async store(name: BoxName, bytes: Uint8Array): Promise<"client-full" | "tower-full" | undefined> {
    const own = this.counts.get(name.client) ?? new Map<Hex, number>();
    const had = own.get(name.box) ?? 0;
    const [slips, boxes] = [bytes.length / SLIP_BYTES, had === 0 ? 1 : 0];
    if (slips === 0) return undefined;
    const ownSlips = [...own.values()].reduce((total, each) => total + each, 0);
    if (ownSlips + slips > SLIPS_PER_CLIENT_MAX || own.size + boxes > BOXES_PER_CLIENT_MAX)
      return "client-full";
    if (this.slips + slips > SLIPS_MAX || this.boxes + boxes > BOXES_MAX) return "tower-full";

    // Counted first, so that clients who write at the same time cannot pass the limit together.
    this.setCount(name, had + slips);
    await this.shelf.append(name, had, bytes).catch((error: unknown) => {
      this.setCount(name, had);
      throw error;
    });
    return undefined;
  }

  async free(name: BoxName): Promise<void> {
    if (!this.counts.get(name.client)?.has(name.box)) return;
    await this.shelf.remove(name);
    this.setCount(name, 0);
  }

  async freeAll(client: Hex): Promise<void> {
    for (const box of [...(this.counts.get(client)?.keys() ?? [])])
      await this.free({ client, box });
  }

  /** Shows every slip to `look`, some at a time. */
  async search(look: (slips: Uint8Array) => void): Promise<void> {
    for (const [client, own] of [...this.counts]) {
      for (const [box, slips] of [...own]) {
        for (let position = 0; position < slips; position += SLIPS_PER_READ) {
          const count = Math.min(SLIPS_PER_READ, slips - position);
          look(await this.shelf.read({ client, box }, position, count));
        }
      }
    }
  }

  private setCount({ client, box }: BoxName, slips: number): void {
    const own = this.counts.get(client) ?? new Map<Hex, number>();
    this.slips += slips - (own.get(box) ?? 0);
    this.boxes -= own.size;
    if (slips > 0) own.set(box, slips);
    else own.delete(box);
    this.boxes += own.size;
    if (own.size > 0) this.counts.set(client, own);
    else this.counts.delete(client);
  }
}

export function* slipsIn(bytes: Uint8Array): Iterable<{ hint: Hex; slip: Uint8Array }> {
  const buffer = asBuffer(bytes);
  for (let at = 0; at < bytes.length; at += SLIP_BYTES) {
    const hint = buffer.toString("hex", at, at + HINT_BYTES);
    yield { hint, slip: bytes.subarray(at, at + SLIP_BYTES) };
  }
}

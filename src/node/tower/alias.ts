// What one tower knows us and our channels by. All follows from the node's key, so a node that has
// lost its state finds its boxes again, and none of it shows that key or a channel.
import { createCipheriv, createDecipheriv, createHmac } from "node:crypto";
import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import type { ChannelId, NodeKey } from "../../bitcoin/ids.js";
import type { Coverage } from "../../core/records/schemas/tower.js";
import { BOOKMARK_BYTES } from "../../wire/messages/tower-messages.js";

/** A bookmark is one block of AES: two counts, the slip's place in its commitment, and two zeros. */
const COUNT_BYTES = 6;
const POSITION_AT = 2 * COUNT_BYTES;
const ZEROS_AT = POSITION_AT + 2;

// Block by block is enough here: no two blocks that are encrypted under one key are the same.
const CIPHER = "aes-256-ecb";
const decrypt = (key: Uint8Array, blocks: Hex): Buffer =>
  createDecipheriv(CIPHER, key, null).setAutoPadding(false).update(fromHex(blocks));

export class Alias {
  readonly client: Hex;

  constructor(
    private readonly privateKey: Uint8Array,
    private readonly towerKey: NodeKey,
  ) {
    this.client = toHex(this.derive("client"));
  }

  boxOf(channelId: ChannelId): Hex {
    return toHex(createCipheriv(CIPHER, this.derive("box"), null).update(fromHex(channelId)));
  }

  channelIn(box: Hex): ChannelId {
    return toHex(decrypt(this.derive("box"), box));
  }

  /** A bookmark says how far the channel is covered once the tower has that slip. */
  bookmarkWriter(channelId: ChannelId): (coverage: Coverage, position: number) => Uint8Array {
    const cipher = createCipheriv(CIPHER, this.derive(`bookmark/${channelId}`), null);
    return ({ next, uncovered }, position) => {
      const block = Buffer.alloc(BOOKMARK_BYTES);
      block.writeUIntBE(next, 0, COUNT_BYTES);
      block.writeUIntBE(uncovered, COUNT_BYTES, COUNT_BYTES);
      block.writeUInt16BE(position, POSITION_AT);
      return cipher.update(block);
    };
  }

  /** Absent if it is none of ours. */
  readBookmark(channelId: ChannelId, bookmark: Hex): Coverage | undefined {
    const block = decrypt(this.derive(`bookmark/${channelId}`), bookmark);
    const next = block.readUIntBE(0, COUNT_BYTES);
    const uncovered = block.readUIntBE(COUNT_BYTES, COUNT_BYTES);
    return block.readUInt16BE(ZEROS_AT) === 0 && uncovered <= next
      ? { next, uncovered }
      : undefined;
  }

  private derive(purpose: string): Uint8Array {
    return createHmac("sha256", this.privateKey)
      .update(`amikopay/tower/${this.towerKey}/${purpose}`)
      .digest();
  }
}

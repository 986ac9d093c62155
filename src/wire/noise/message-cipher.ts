import { concatBytes } from "../../base/bytes.js";
import { TAG_BYTES } from "./aead.js";
import { deriveTwoKeys, NO_BYTES, seal, unseal } from "./primitives.js";

export const MESSAGE_BYTES_MAX = 65_535;

const LENGTH_BYTES = 2;
export const HEADER_BYTES = LENGTH_BYTES + TAG_BYTES;

const USES_PER_KEY = 1_000;

export interface SessionKeys {
  readonly chainingKey: Uint8Array;
  readonly sendingKey: Uint8Array;
  readonly receivingKey: Uint8Array;
}

/** BOLT 8 messages: a sealed length, then a sealed body. A failure must end the connection. */
export class MessageCipher {
  private readonly sending: RotatingKey;
  private readonly receiving: RotatingKey;

  constructor({ chainingKey, sendingKey, receivingKey }: SessionKeys) {
    this.sending = new RotatingKey(chainingKey, sendingKey);
    this.receiving = new RotatingKey(chainingKey, receivingKey);
  }

  encrypt(message: Uint8Array): Uint8Array {
    const length = Buffer.allocUnsafe(LENGTH_BYTES);
    length.writeUInt16BE(message.length);
    return concatBytes(this.sending.seal(length), this.sending.seal(message));
  }

  /** How many bytes follow the header, or nothing if it is not authentic. */
  decryptHeader(header: Uint8Array): number | undefined {
    const length = this.receiving.unseal(header);
    return length && length[0]! * 256 + length[1]! + TAG_BYTES;
  }

  /** The message, or nothing if it is not authentic. */
  decryptBody(body: Uint8Array): Uint8Array | undefined {
    return this.receiving.unseal(body);
  }
}

/**
 * The key of one direction. Each has a chaining key of its own: with a shared one, the two sides
 * would disagree once both directions had rotated.
 */
class RotatingKey {
  private uses = 0;

  constructor(
    private chainingKey: Uint8Array,
    private key: Uint8Array,
  ) {}

  seal(plaintext: Uint8Array): Uint8Array {
    const sealed = seal(this.key, this.uses, NO_BYTES, plaintext);
    this.countUse();
    return sealed;
  }

  unseal(sealed: Uint8Array): Uint8Array | undefined {
    const plaintext = unseal(this.key, this.uses, NO_BYTES, sealed);
    this.countUse();
    return plaintext;
  }

  private countUse(): void {
    this.uses += 1;
    if (this.uses < USES_PER_KEY) return;
    [this.chainingKey, this.key] = deriveTwoKeys(this.chainingKey, this.key);
    this.uses = 0;
  }
}

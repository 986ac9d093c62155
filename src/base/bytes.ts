/** Bytes as lower-case hexadecimal: the form that state uses, since it compares and stores as is. */
export type Hex = string;

export function toHex(bytes: Uint8Array): Hex {
  return asBuffer(bytes).toString("hex");
}

/** The same bytes, not a copy. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes)
    ? bytes
    : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function fromHex(hex: Hex): Uint8Array {
  return Buffer.from(hex, "hex");
}

export function utf8(text: string): Uint8Array {
  return Buffer.from(text, "utf8");
}

const strictUtf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Undefined if the bytes are not UTF-8. */
export function fromUtf8(bytes: Uint8Array): string | undefined {
  try {
    return strictUtf8.decode(bytes);
  } catch {
    return undefined;
  }
}

export function concatBytes(...parts: Uint8Array[]): Uint8Array {
  return Buffer.concat(parts);
}

import type { Codec } from "./codec/codec.js";

/** Where a funding output is on the chain, as `BLOCKxTRANSACTIONxOUTPUT`. */
export type ShortChannelId = string;

export interface ChainPosition {
  readonly height: number;
  readonly transactionIndex: number;
  readonly outputIndex: number;
}

export function shortIdOf({
  height,
  transactionIndex,
  outputIndex,
}: ChainPosition): ShortChannelId {
  return `${height}x${transactionIndex}x${outputIndex}`;
}

export function positionOf(id: ShortChannelId): ChainPosition {
  const [height = 0, transactionIndex = 0, outputIndex = 0] = id.split("x").map(Number);
  return { height, transactionIndex, outputIndex };
}

export const shortIdOfNumber = (id: bigint): ShortChannelId =>
  `${id >> 40n}x${(id >> 16n) & 0xff_ffffn}x${id & 0xffffn}`;

export function numberOfShortId(id: ShortChannelId): bigint {
  const { height, transactionIndex, outputIndex } = positionOf(id);
  return (BigInt(height) << 40n) | (BigInt(transactionIndex) << 16n) | BigInt(outputIndex);
}

export function isShortChannelId(text: string): boolean {
  if (!/^\d{1,8}x\d{1,8}x\d{1,5}$/.test(text)) return false;
  const position = positionOf(text);
  const { height, transactionIndex, outputIndex } = position;
  const fits = height < 2 ** 24 && transactionIndex < 2 ** 24 && outputIndex < 2 ** 16;
  return fits && shortIdOf(position) === text;
}

export const shortChannelId: Codec<ShortChannelId> = {
  write(writer, id) {
    const { height, transactionIndex, outputIndex } = positionOf(id);
    const bytes = writer.claim(8);
    bytes.writeUIntBE(height, 0, 3);
    bytes.writeUIntBE(transactionIndex, 3, 3);
    bytes.writeUInt16BE(outputIndex, 6);
  },
  read(reader) {
    const bytes = reader.take(8);
    return `${bytes.readUIntBE(0, 3)}x${bytes.readUIntBE(3, 3)}x${bytes.readUInt16BE(6)}`;
  },
};

import { bitcoinjs } from "../../../../bitcoin/bitcoinjs.js";
import { OP_1, OP_16 } from "../../../../bitcoin/opcodes.js";
import { demand } from "./spend.js";

const PUSH_BYTES_MAX = 520;

const OP_PUSHDATA1 = 0x4c;
const OP_PUSHDATA4 = 0x4e;
const MINUS_ONE = 0x81;

type Instruction =
  { readonly data: Uint8Array; readonly isMinimal: boolean } | { readonly opcode: number };

function isMinimalPush(opcode: number, data: Uint8Array): boolean {
  const [only = 0] = data;
  if (data.length === 1 && ((only >= 1 && only <= 16) || only === MINUS_ONE)) return false;
  if (data.length < OP_PUSHDATA1) return opcode === data.length;
  return opcode === OP_PUSHDATA1 + Number(data.length > 0xff);
}

/** The library's own reader hides how a push was written, and the relay rules are about that. */
export function* instructionsOf(script: Uint8Array): Generator<Instruction> {
  let offset = 0;
  const take = (count: number): Buffer => {
    demand(offset + count <= script.length, "has a script that ends within a push");
    offset += count;
    return Buffer.from(script.subarray(offset - count, offset));
  };
  while (offset < script.length) {
    const opcode = take(1).readUInt8();
    if (opcode >= OP_1 && opcode <= OP_16) {
      yield { data: Uint8Array.of(opcode - OP_1 + 1), isMinimal: true };
    } else if (opcode > OP_PUSHDATA4) {
      yield { opcode };
    } else {
      const lengthBytes = opcode < OP_PUSHDATA1 ? 0 : 2 ** (opcode - OP_PUSHDATA1);
      const data = take(lengthBytes ? take(lengthBytes).readUIntLE(0, lengthBytes) : opcode);
      demand(data.length <= PUSH_BYTES_MAX, `pushes more than ${PUSH_BYTES_MAX} bytes at once`);
      yield { data, isMinimal: isMinimalPush(opcode, data) };
    }
  }
}

/** The library calls these OP_NOP2 and OP_NOP3. */
const NEWER_NAMES: Record<number, string> = {
  0xb1: "OP_CHECKLOCKTIMEVERIFY",
  0xb2: "OP_CHECKSEQUENCEVERIFY",
};

export function nameOfOpcode(opcode: number): string {
  return NEWER_NAMES[opcode] ?? bitcoinjs().opcodes[opcode] ?? `opcode 0x${opcode.toString(16)}`;
}

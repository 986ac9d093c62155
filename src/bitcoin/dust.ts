import { fromHex, type Hex } from "../base/bytes.js";
import { sat, type Sat } from "./amount.js";
import { OP_1, OP_16, OP_RETURN } from "./opcodes.js";

const DUST_SAT_PER_VBYTE = 3;
const WITNESS_INPUT_VBYTES = 67;
const LEGACY_INPUT_VBYTES = 148;

export function isWitnessProgram(script: Uint8Array): boolean {
  const [opcode = -1, length = 0] = script;
  const isVersion = opcode === 0 || (opcode >= OP_1 && opcode <= OP_16);
  return isVersion && length >= 2 && length <= 40 && length === script.length - 2;
}

/** The smallest output that relays: what it costs to make and to spend, as Bitcoin Core counts. */
export function dustLimitSat(script: Hex): Sat {
  const bytes = fromHex(script);
  if (bytes[0] === OP_RETURN) return sat(0n);
  const outputVbytes = 8 + (bytes.length < 0xfd ? 1 : 3) + bytes.length;
  const inputVbytes = isWitnessProgram(bytes) ? WITNESS_INPUT_VBYTES : LEGACY_INPUT_VBYTES;
  return sat(BigInt((outputVbytes + inputVbytes) * DUST_SAT_PER_VBYTE));
}

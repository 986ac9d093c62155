// A bare URL carries no key, so its caller asks for one in plain text before the handshake.
import { fromHex, toHex, utf8 } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { CLOSED_BY_PEER, type ByteStream } from "./byte-stream.js";

/** It cannot be mistaken for the BOLT 8 handshake's first act, which starts with a zero byte. */
export const KEY_QUERY = utf8("amiko key?\n");

const WITHHELD = "key withheld\n";
const ANSWER = /^key ([\da-f]{66})\n$/;
const ANSWER_BYTES = "key \n".length + 66;

export const NOT_A_NODE = "what answers there is not an Amiko Pay node";

export function keyAnswer(publicKey: Uint8Array | undefined): Uint8Array {
  return utf8(publicKey ? `key ${toHex(publicKey)}\n` : WITHHELD);
}

export async function askForKey(stream: ByteStream): Promise<Result<Uint8Array>> {
  stream.write(KEY_QUERY);
  const answer = await stream.read(ANSWER_BYTES);
  if (!answer.ok) return answer;

  const text = answer.value.toString("latin1");
  if (text === "") return refuse(CLOSED_BY_PEER);
  if (text === WITHHELD) {
    return refuse("that node accepts only whole URLs, with the part after the #");
  }
  const key = ANSWER.exec(text)?.[1];
  return key ? ok(fromHex(key)) : refuse(NOT_A_NODE);
}

// The two onion messages of bLIP 32, by which one node looks a name up for another.
import { fromHex, toHex, utf8, type Hex } from "../../base/bytes.js";
import type { Content } from "../blinding/onion-message.js";
import { decode, encode, Malformed, type Codec } from "../codec/codec.js";
import { prefixedBytes, record, sizedBytes } from "../codec/fields.js";
import { u8 } from "../codec/numbers.js";
import { DOMAIN_CHARACTERS_MAX } from "./payee-name.js";

export const DNSSEC_QUERY = 65_536n;
export const DNSSEC_PROOF = 65_538n;

const shortBytes = prefixedBytes(u8);
const ABSOLUTE_DOMAIN = /^(?:[\w-]{1,63}\.)+$/;

/** It travels with a dot at the end, and is held without. */
const domain: Codec<string> = {
  write: (writer, value) => shortBytes.write(writer, toHex(utf8(`${value}.`))),
  read(reader) {
    const text = Buffer.from(shortBytes.read(reader), "hex").toString("latin1");
    if (ABSOLUTE_DOMAIN.test(text) && text.length <= DOMAIN_CHARACTERS_MAX + 1)
      return text.slice(0, -1);
    throw new Malformed("its name is no domain name");
  },
};

const Proof = record({ domain, proof: sizedBytes });

function read<T>(codec: Codec<T>, { bytes }: Content): T | undefined {
  const value = decode(codec, fromHex(bytes));
  return value.ok ? value.value : undefined;
}

export const readQuery = (content: Content): string | undefined => read(domain, content);

export const readProof = (content: Content): { domain: string; proof: Hex } | undefined =>
  read(Proof, content);

export const queryContent = (asked: string): Content => ({
  type: DNSSEC_QUERY,
  bytes: toHex(encode(domain, asked)),
});

export const proofContent = (asked: string, proof: Hex): Content => ({
  type: DNSSEC_PROOF,
  bytes: toHex(encode(Proof, { domain: asked, proof })),
});

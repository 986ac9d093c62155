// The DNS records that a proof consists of, and their bytes. A proof is RFC 9102's chain: records
// one after the other, in any order.
import packet from "dns-packet";
import type { Answer, DnskeyData, DsData, Nsec3Data, NsecData, RrsigData } from "dns-packet";
import { asBuffer } from "../../base/bytes.js";
import { lowerCase } from "./domains.js";

/** A `dnssec_proof` could not hold more. */
export const PROOF_BYTES_MAX = 65_535;
export const PROOF_RECORDS_MAX = 256;

export interface RecordData {
  TXT: Buffer[];
  CNAME: string;
  DNAME: string;
  DNSKEY: DnskeyData;
  DS: DsData;
  RRSIG: RrsigData;
  NSEC: NsecData;
  NSEC3: Nsec3Data;
}
export type RecordType = keyof RecordData;

export type DnsRecord<Type extends RecordType = RecordType> = {
  [Each in Type]: {
    readonly name: string;
    readonly type: Each;
    readonly ttl: number;
    readonly data: RecordData[Each];
  };
}[Type];

interface Coder<T> {
  encode(value: T): Buffer;
  readonly decode: ((bytes: Buffer, offset?: number) => T) & { readonly bytes: number };
}

// The package exports these, but its declarations leave them out.
const coders = packet as unknown as {
  readonly name: Coder<string>;
  readonly answer: Coder<Answer>;
  record(type: string): Coder<unknown>;
};

const LENGTH_BYTES = 2;

export const encodeDomain = (domain: string): Buffer => coders.name.encode(domain);

export const encodeData = <Type extends RecordType>(type: Type, data: RecordData[Type]): Buffer =>
  coders.record(type).encode(data).subarray(LENGTH_BYTES);

/** Without compression. */
export const encodeRecords = (records: readonly Answer[]): Buffer =>
  Buffer.concat(records.map((each) => coders.answer.encode(each)));

/** Records of one name and one type. */
export interface RecordSet<Each> {
  /** In the order of RFC 4034, 6.3, and each once. */
  readonly records: Each[];
  /** The data of each, after its length. */
  readonly encoded: Buffer[];
}

export function recordSetOf<Each extends Answer & { data: unknown }>(
  records: readonly Each[],
): RecordSet<Each> {
  const all = records.map((record) => {
    const bytes = coders.record(record.type).encode(record.data);
    return [bytes.toString("hex", LENGTH_BYTES), { record, bytes }] as const;
  });
  const sorted = [...new Map(all)].sort(([one], [other]) => (one < other ? -1 : 1));
  return {
    records: sorted.map(([, { record }]) => record),
    encoded: sorted.map(([, { bytes }]) => bytes),
  };
}

/**
 * A label may hold any byte, even a dot, and dns-packet's text does not keep those apart. We check
 * a signature over the bytes of that text. If two texts had the same bytes, a forger could pass one
 * that means something else than what was signed.
 */
function hasOneReading(domain: string): boolean {
  try {
    return coders.name.decode(encodeDomain(domain)) === domain;
  } catch {
    return false;
  }
}

/** In the form that is signed (RFC 4034, 6.2). Nothing if a proof has no use for it. */
export function canonicalRecord(answer: Answer): DnsRecord | undefined {
  if (answer.type === "OPT" || answer.class !== "IN" || !hasOneReading(answer.name)) return;
  const head = { name: lowerCase(answer.name), ttl: answer.ttl ?? 0 };
  switch (answer.type) {
    case "CNAME":
    case "DNAME":
      if (!hasOneReading(answer.data)) return;
      return { ...head, type: answer.type, data: lowerCase(answer.data) };
    case "RRSIG": {
      const signersName = lowerCase(answer.data.signersName);
      if (!hasOneReading(signersName)) return;
      return { ...head, type: "RRSIG", data: { ...answer.data, signersName } };
    }
    case "NSEC":
      // Its next name is signed in the case that it has (RFC 6840, 5.1).
      if (!hasOneReading(answer.data.nextDomain)) return;
      return { ...head, type: "NSEC", data: answer.data };
    case "TXT":
    case "DNSKEY":
    case "DS":
    case "NSEC3":
      return { ...head, type: answer.type, data: answer.data } as DnsRecord;
    default:
      return undefined;
  }
}

export function decodeProof(proof: Uint8Array): DnsRecord[] | "malformed" | "too-large" {
  if (proof.length > PROOF_BYTES_MAX) return "too-large";
  const answers: Answer[] = [];
  let offset = 0;
  try {
    for (; offset < proof.length; offset += coders.answer.decode.bytes) {
      if (answers.length === PROOF_RECORDS_MAX) return "too-large";
      answers.push(coders.answer.decode(asBuffer(proof), offset));
    }
  } catch {
    return "malformed";
  }
  if (offset > proof.length) return "malformed";
  return answers.flatMap((each) => canonicalRecord(each) ?? []);
}

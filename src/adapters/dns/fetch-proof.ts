// Collects the records of a proof from a recursive DNS server. Nothing that it says is trusted:
// whoever pays checks the proof.
import { randomInt } from "node:crypto";
import { connect } from "node:net";
import packet, { type DecodedPacket } from "dns-packet";
import { messageOf, UserError } from "../../base/errors.js";
import { grouped, inBrief, quotedInBrief } from "../../base/text.js";
import { lowerCase, ROOT } from "../../wire/dns/domains.js";
import {
  canonicalRecord,
  encodeRecords,
  PROOF_BYTES_MAX,
  PROOF_RECORDS_MAX,
  type DnsRecord,
} from "../../wire/dns/records.js";
import { formatHost, type Endpoint } from "../../wire/endpoint.js";
import { messagesFrom } from "./framing.js";

export const DNS_WAIT_MS = 10_000;
/** Each costs two queries. */
export const PROOF_ZONES_MAX = 16;
/** RFC 8914: a number of two bytes, and then the server's own words. */
export const EXTENDED_ERROR = 15;

const CHECK_SETTING = "Check dnsServer in the settings, or try again.";

type Response = DecodedPacket & { readonly rcode?: string };
type Ask = (name: string, type: "TXT" | "DNSKEY" | "DS") => Promise<DnsRecord[]>;

/** Its message follows the server's name. */
class BadAnswer extends Error {}

function queryFor(id: number, name: string, type: Parameters<Ask>[1]): Buffer {
  const edns = { udpPayloadSize: 1_232, extendedRcode: 0, ednsVersion: 0, options: [] };
  return packet.streamEncode({
    type: "query",
    id,
    // A server that checked the signatures itself would answer a bad one with a bare failure.
    flags: packet.RECURSION_DESIRED | packet.CHECKING_DISABLED,
    questions: [{ name, type }],
    additionals: [{ type: "OPT", name: ROOT, ...edns, flags: packet.DNSSEC_OK, flag_do: true }],
  });
}

function decodeResponse(bytes: Buffer): Response | undefined {
  try {
    return packet.decode(bytes);
  } catch {
    return undefined;
  }
}

function describeFailure({ rcode, additionals = [] }: Response, name: string): string {
  const options = additionals.flatMap((each) => (each.type === "OPT" ? each.options : []));
  const words = options
    .find(({ code }) => Number(code) === EXTENDED_ERROR)
    ?.data?.toString("utf8", 2);
  const failure = `could not look up ${inBrief(name)} (${rcode})`;
  if (words) return `${failure}. It says: ${quotedInBrief(words)}`;
  return rcode === "SERVFAIL"
    ? `${failure}. That domain's own servers may be down: try again later.`
    : `${failure}. Set dnsServer to a recursive server that serves this machine.`;
}

const GAP_TYPES = ["NSEC", "NSEC3"];
const subjectOf = (record: DnsRecord): string =>
  record.type === "RRSIG" ? record.data.typeCovered : record.type;

/** Those of a response that belong in a proof. */
export function recordsIn(bytes: Buffer, id: number, name: string): DnsRecord[] | string {
  const response = decodeResponse(bytes);
  if (response?.type !== "response" || response.id !== id)
    return `sent something that is no answer to the query. ${CHECK_SETTING}`;
  if (response.rcode !== "NOERROR" && response.rcode !== "NXDOMAIN")
    return describeFailure(response, name);
  const { answers = [], authorities = [] } = response;
  const isReferral =
    answers.length === 0 && !response.flag_ra && authorities.some(({ type }) => type === "NS");
  if (isReferral) return "only refers to other servers. Set dnsServer to a recursive one.";
  const [given, beside] = [answers, authorities].map((section) =>
    section.flatMap((each) => canonicalRecord(each) ?? []),
  );
  return [...given!, ...beside!.filter((each) => GAP_TYPES.includes(subjectOf(each)))];
}

async function collect(ask: Ask, domain: string): Promise<Buffer> {
  const records: DnsRecord[] = [];
  const zones = new Set([ROOT]);
  const add = (found: DnsRecord[]): void => {
    records.push(...found.slice(0, PROOF_RECORDS_MAX + 1));
    for (const each of found) if (each.type === "RRSIG") zones.add(each.data.signersName);
    const isTooLarge =
      zones.size > PROOF_ZONES_MAX ||
      records.length > PROOF_RECORDS_MAX ||
      encodeRecords(records).length > PROOF_BYTES_MAX;
    if (!isTooLarge) return;
    throw new BadAnswer(
      `gave more than a proof may hold: ${PROOF_ZONES_MAX} zones, ${PROOF_RECORDS_MAX} records ` +
        `and ${grouped(PROOF_BYTES_MAX)} bytes. Ask the payee for an offer or an invoice.`,
    );
  };
  add(withoutSynthesised(await ask(domain, "TXT")));
  // The set grows on the way, by the zones that have signed the DS records.
  for (const zone of zones) {
    add(await ask(zone, "DNSKEY"));
    if (zone !== ROOT) add(await ask(zone, "DS"));
  }
  // The root is always signed.
  if (records.some(({ type }) => type === "RRSIG")) return encodeRecords(records);
  throw new BadAnswer("passes no DNSSEC signatures on. Set dnsServer to one that does.");
}

/** RFC 9102 leaves out the unsigned CNAME that a server makes of a DNAME. */
function withoutSynthesised(records: DnsRecord[]): DnsRecord[] {
  const dnames = records.filter(({ type }) => type === "DNAME");
  return records.filter(
    ({ name, type }) => type !== "CNAME" || !dnames.some((each) => name.endsWith(`.${each.name}`)),
  );
}

/** `server.host` is an IP address, so the system's resolver has no part in this. */
export async function fetchProof(
  server: Endpoint,
  domain: string,
  signal?: AbortSignal,
): Promise<Uint8Array> {
  const socket = connect({ ...server, noDelay: true });
  const giveUp = (why: string): void => void socket.destroy(new BadAnswer(why));
  const onAbort = (): void => giveUp("was left, because the node is stopping.");
  const timer = setTimeout(
    () => giveUp(`gave no proof within ${DNS_WAIT_MS / 1_000} seconds. ${CHECK_SETTING}`),
    DNS_WAIT_MS,
  );
  signal?.addEventListener("abort", onAbort);
  const responses = messagesFrom(socket);
  const ask: Ask = async (name, type) => {
    const id = randomInt(0x1_0000);
    socket.write(queryFor(id, name, type));
    const { value: bytes } = await responses.next();
    const records = bytes ? recordsIn(bytes, id, name) : `hung up. ${CHECK_SETTING}`;
    if (typeof records === "string") throw new BadAnswer(records);
    return records;
  };
  try {
    return await collect(ask, lowerCase(domain));
  } catch (error) {
    const cause = (error as NodeJS.ErrnoException).code ?? inBrief(messageOf(error));
    const problem =
      error instanceof BadAnswer
        ? error.message
        : `cannot be reached over TCP (${cause}). ${CHECK_SETTING}`;
    throw new UserError(`The DNS server at ${formatHost(server.host)}:${server.port} ${problem}`);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", onAbort);
    socket.destroy();
  }
}

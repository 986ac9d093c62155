// Cuts a channel into its records, and puts it together again. A payment then writes its HTLC, the
// balances and the new commitments, and not the terms or the other HTLCs.
import { pick } from "../../base/pick.js";
import type { ChannelId } from "../../bitcoin/ids.js";
import { Revocations } from "./schemas/commitment.js";
import { FixedIouTerms, IouStatus, Statements, type IouChannel } from "./schemas/iou-channel.js";
import { Balances, type Htlc } from "./schemas/ledger.js";
import {
  FixedLightningTerms,
  LightningStatus,
  type LightningChannel,
} from "./schemas/lightning-channel.js";
import { CHANNEL_TABLES, type Change, type RecordOf } from "./schemas/tables.js";

export type Channel = IouChannel | LightningChannel;

type ChannelTable = keyof typeof CHANNEL_TABLES;

export const isChannelTable = (table: string): boolean => Object.hasOwn(CHANNEL_TABLES, table);

export function channelIdIn(key: string): ChannelId {
  const colon = key.indexOf(":");
  return colon < 0 ? key : key.slice(0, colon);
}

type Fields = Record<string, unknown>;

/** A record that a channel has at most once. */
interface Part {
  readonly table: ChannelTable;
  recordOf(channel: Channel): object | undefined;
  /** Records are immutable, so a field that has not been replaced has not changed. */
  isSame(before: Channel, after: Channel): boolean;
}

/** The fields that a schema names, out of the channel or out of what `holderIn` gives. */
function fieldsPart(
  table: ChannelTable,
  { entries }: { readonly entries: object },
  holderIn: (channel: Channel) => object = (channel) => channel,
): Part {
  const names = Object.keys(entries);
  const fieldsIn = holderIn as (channel: Channel) => Fields;
  return {
    table,
    recordOf: (channel) => pick(fieldsIn(channel), ...names),
    isSame(before, after) {
      const these = fieldsIn(before);
      const those = fieldsIn(after);
      return these === those || names.every((name) => these[name] === those[name]);
    },
  };
}

function commitPart(table: ChannelTable, name: keyof LightningChannel & `${string}Commit`): Part {
  const recordOf = (channel: Channel): object | undefined => (channel as LightningChannel)[name];
  return { table, recordOf, isSame: (before, after) => recordOf(before) === recordOf(after) };
}

const OF_LEDGER = fieldsPart("balances", Balances, ({ ledger }) => ledger);
const BALANCES: Part = {
  table: "balances",
  recordOf: (channel) =>
    Object.assign(OF_LEDGER.recordOf(channel)!, { sentLast: channel.sentLast }),
  isSame: (before, after) => before.sentLast === after.sentLast && OF_LEDGER.isSame(before, after),
};

const PARTS: Record<Channel["kind"], readonly Part[]> = {
  iou: [
    fieldsPart("channelTerms", FixedIouTerms),
    fieldsPart("channelStatuses", IouStatus),
    fieldsPart("statements", Statements),
    BALANCES,
  ],
  lightning: [
    fieldsPart("channelTerms", FixedLightningTerms),
    fieldsPart("channelStatuses", LightningStatus),
    commitPart("localCommits", "localCommit"),
    commitPart("remoteCommits", "remoteCommit"),
    commitPart("remoteNextCommits", "remoteNextCommit"),
    fieldsPart("revocations", Revocations),
    BALANCES,
  ],
};

/** For the records of one channel. Absent unless they are all there. */
export function joinChannel(records: readonly Change[]): Channel | undefined {
  const one = <Name extends ChannelTable>(name: Name): RecordOf<Name> | undefined =>
    records.find(({ table }) => table === name)?.record as RecordOf<Name> | undefined;
  const [terms, status, stored] = [one("channelTerms"), one("channelStatuses"), one("balances")];
  if (!terms || !status || !stored) return undefined;
  const { sentLast, ...balances } = stored;
  // An IOU statement lists each side's HTLCs by their ids, and is signed in that order.
  const htlcs = records
    .filter(({ table }) => table === "htlcs")
    .map(({ record }) => record as Htlc)
    .sort((a, b) => a.id - b.id);
  const base = { sentLast, ledger: { ...balances, htlcs } };

  const statements = one("statements");
  if (terms.kind === "iou" && status.kind === "iou" && statements)
    return { ...terms, ...status, ...base, ...statements };

  const [localCommit, remoteCommit] = [one("localCommits"), one("remoteCommits")];
  const [remoteNextCommit, revocations] = [one("remoteNextCommits"), one("revocations")];
  if (
    terms.kind === "iou" ||
    status.kind === "iou" ||
    !localCommit ||
    !remoteCommit ||
    !revocations
  )
    return undefined;
  return {
    ...terms,
    ...status,
    ...base,
    ...revocations,
    localCommit,
    remoteCommit,
    remoteNextCommit,
  };
}

/** By channel id, in the order of their first records. */
export function recordsByChannel(stored: readonly Change[]): Map<ChannelId, Change[]> {
  const groups = new Map<ChannelId, Change[]>();
  for (const change of stored.filter(({ table }) => isChannelTable(table))) {
    const id = channelIdIn(change.key);
    const group = groups.get(id);
    if (group) group.push(change);
    else groups.set(id, [change]);
  }
  return groups;
}

/** The HTLCs of a channel, less those that `other` has too. A busy channel has hundreds. */
function htlcsBeside(channel: Channel | undefined, other: Channel | undefined): Map<string, Htlc> {
  const found = new Map<string, Htlc>();
  if (!channel || channel.ledger.htlcs === other?.ledger.htlcs) return found;
  const shared = new Set(other?.ledger.htlcs);
  for (const htlc of channel.ledger.htlcs)
    if (!shared.has(htlc)) found.set(`${channel.id}:${htlc.offeredBy}:${htlc.id}`, htlc);
  return found;
}

function isSameHtlc(a: Htlc | undefined, b: Htlc): boolean {
  const names = a && (Object.keys({ ...a, ...b }) as (keyof Htlc)[]);
  return names?.every((name) => a?.[name] === b[name]) ?? false;
}

/** Only the records that differ. */
export function channelChanges(before: Channel | undefined, after: Channel | undefined): Change[] {
  const channel = after ?? before;
  if (!channel) return [];
  if (before && after && before.kind !== after.kind) {
    // The id was given up and taken again within one batch. A batch names each record once.
    const both = [...channelChanges(before, undefined), ...channelChanges(undefined, after)];
    return [...new Map(both.map((each) => [each.table + each.key, each])).values()];
  }
  const changes: Change[] = [];
  for (const part of PARTS[channel.kind]) {
    if (before && after && part.isSame(before, after)) continue;
    const record = after && part.recordOf(after);
    if (record || (before && part.recordOf(before)))
      changes.push({ table: part.table, key: channel.id, record });
  }
  if (before?.ledger.htlcs === after?.ledger.htlcs) return changes;
  const stored = htlcsBeside(before, after);
  for (const [key, record] of htlcsBeside(after, before)) {
    if (!isSameHtlc(stored.get(key), record)) changes.push({ table: "htlcs", key, record });
    stored.delete(key);
  }
  for (const key of stored.keys()) changes.push({ table: "htlcs", key });
  return changes;
}

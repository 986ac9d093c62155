// Cuts a channel into its records, and puts it together again. A payment then writes its HTLC, the
// balances and the new commitments, and not the terms or the other HTLCs.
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

export const channelIdIn = (key: string): ChannelId => key.replace(/:.*/, "");

function fieldsOf(source: object, { entries }: { readonly entries: object }): object {
  const fields: Record<string, unknown> = {};
  for (const name in entries) fields[name] = (source as typeof fields)[name];
  return fields;
}

const htlcRecord = (id: ChannelId, record: Htlc): Required<Change> => ({
  table: "htlcs",
  key: `${id}:${record.offeredBy}:${record.id}`,
  record,
});

/** The channel's stored records. Of its HTLCs, only those in `htlcs` are among them. */
function splitChannel(channel: Channel, htlcs: readonly Htlc[]): Required<Change>[] {
  const { id, ledger, sentLast } = channel;
  const records: Partial<Record<ChannelTable, object>> =
    channel.kind === "iou"
      ? {
          channelTerms: fieldsOf(channel, FixedIouTerms),
          channelStatuses: fieldsOf(channel, IouStatus),
          statements: fieldsOf(channel, Statements),
        }
      : {
          channelTerms: fieldsOf(channel, FixedLightningTerms),
          channelStatuses: fieldsOf(channel, LightningStatus),
          localCommits: channel.localCommit,
          remoteCommits: channel.remoteCommit,
          remoteNextCommits: channel.remoteNextCommit,
          revocations: fieldsOf(channel, Revocations),
        };
  return [
    ...Object.entries(records).flatMap(([table, record]) =>
      record ? { table, key: id, record } : [],
    ),
    { table: "balances", key: id, record: { ...fieldsOf(ledger, Balances), sentLast } },
    ...htlcs.map((htlc) => htlcRecord(id, htlc)),
  ];
}

/** For the records of one channel. Absent unless they are all there. */
export function joinChannel(records: readonly Change[]): Channel | undefined {
  const all = <Name extends ChannelTable>(name: Name): RecordOf<Name>[] =>
    records.flatMap(({ table, record }) => (table === name ? [record as RecordOf<Name>] : []));
  const [[terms], [status], [stored]] = [
    all("channelTerms"),
    all("channelStatuses"),
    all("balances"),
  ];
  if (!terms || !status || !stored) return undefined;
  const { sentLast, ...balances } = stored;
  // An IOU statement lists each side's HTLCs by their ids, and is signed in that order.
  const base = {
    sentLast,
    ledger: { ...balances, htlcs: all("htlcs").sort((a, b) => a.id - b.id) },
  };

  const [statements] = all("statements");
  if (terms.kind === "iou" && status.kind === "iou" && statements)
    return { ...terms, ...status, ...base, ...statements };

  const [[localCommit], [remoteCommit]] = [all("localCommits"), all("remoteCommits")];
  const [[remoteNextCommit], [revocations]] = [all("remoteNextCommits"), all("revocations")];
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

/** Records are immutable, so a field that has not been replaced has not changed. */
function haveSameFields(a: object, b: object): boolean {
  const [these, those] = [a, b] as Record<string, unknown>[];
  return a === b || Object.keys({ ...a, ...b }).every((name) => these?.[name] === those?.[name]);
}

/** The channel's records, less the HTLCs that `other` has too. A busy channel has hundreds. */
function recordsBeside(
  channel: Channel | undefined,
  other: Channel | undefined,
): Required<Change>[] {
  if (!channel) return [];
  const shared = new Set(other?.ledger.htlcs);
  return splitChannel(
    channel,
    channel.ledger.htlcs.filter((htlc) => !shared.has(htlc)),
  );
}

/** Only the records that differ. */
export function channelChanges(before: Channel | undefined, after: Channel | undefined): Change[] {
  const idOf = ({ table, key }: Change): string => table + key;
  const stored = new Map(recordsBeside(before, after).map((each) => [idOf(each), each]));
  const puts = recordsBeside(after, before).filter((change) => {
    const earlier = stored.get(idOf(change));
    stored.delete(idOf(change));
    return !earlier || !haveSameFields(earlier.record, change.record);
  });
  return [...puts, ...[...stored.values()].map(({ table, key }) => ({ table, key }))];
}

// Turns the JSON of format version 1 into that of version 2. Nothing is trusted here: a record
// that was damaged stays so, and the schemas then refuse it.
import type { Change } from "../schemas/tables.js";

type Json = Record<string, unknown>;

const isObject = (value: unknown): value is Json => typeof value === "object" && value !== null;
const asObject = (value: unknown): Json => (isObject(value) ? value : {});
const asList = (value: unknown): Json[] => (Array.isArray(value) ? value.map(asObject) : []);

const NEW_NAMES = new Map(
  Object.entries({
    locks: "htlcs",
    lockId: "htlcId",
    nextLockId: "nextHtlcId",
    lockMinMsat: "htlcMinMsat",
    locksMax: "htlcsMax",
    locksOut: "htlcsOut",
    revokedLocks: "revokedHtlcs",
    offers: "tries",
  }),
);

/** At any depth. No field of version 1 is named by a user's text. */
export function withBoltNames(json: unknown): unknown {
  if (Array.isArray(json)) return json.map(withBoltNames);
  if (!isObject(json)) return json;
  return Object.fromEntries(
    Object.entries(json).map(([name, value]) => [
      NEW_NAMES.get(name) ?? name,
      withBoltNames(value),
    ]),
  );
}

const asFailure = (text: unknown): unknown =>
  typeof text === "string" ? { code: "stored-as-text", text } : text;

function paymentOf({ onion, trouble, reason, ...payment }: Json): Json {
  const { invoice } = asObject(onion);
  return {
    ...payment,
    invoice,
    method: !onion ? "request" : invoice ? "bolt11" : "keysend",
    ...(trouble !== undefined && { trouble: asFailure(trouble) }),
    ...(reason !== undefined && { reason: asFailure(reason) }),
  };
}

export function rowFromVersion1(json: unknown): Json {
  const row = asObject(withBoltNames(json));
  const isPayment = row.kind === "payment" || row.kind === "forgotten-payment";
  return isPayment ? { ...row, data: paymentOf(asObject(row.data)) } : row;
}

function unspentPhaseOf(old: Json): Json {
  const { mutualClose, theirShutdownScript: remoteScript, failure, givenUpAtHeight } = old;
  // Version 1 did not note this. It signed once it had the peer's address, and no HTLC was left.
  const hasSigned =
    !!mutualClose || (!!remoteScript && asList(asObject(old.ledger).htlcs).length === 0);
  // Nor who had asked. Unless the peer's `shutdown` has come, it can only have been our user.
  const isOurs = old.withdrawal === "agreed" && !remoteScript;
  const shutdown = { remoteScript, isOurs, hasSigned, transaction: mutualClose };
  if (asObject(old.held).signature === "") return { name: "recovered" };
  if (old.forceClose) return { name: "forceClosing", ...asObject(old.forceClose), shutdown };
  if (old.isFrozen) return { name: "frozen", shutdown };
  if (failure !== undefined) return { name: "failed", reason: failure, givenUpAtHeight, shutdown };
  if (old.withdrawal === "agreed") return { name: "shuttingDown", shutdown };
  return { name: old.hasSentReady && old.theirNextPoint ? "normal" : "opening" };
}

function phaseOf(old: Json): Json {
  const { close, spends, revokedHtlcs, leftoversHeight, isSettled } = old;
  const before = unspentPhaseOf(old);
  if (!close) return before;
  return {
    name: isSettled ? "settled" : "closing",
    before,
    close,
    spends,
    revokedHtlcs,
    leftoversHeight,
  };
}

/** An HTLC that passed another on named it as its origin. Now a relay names both. */
function htlcRecords(channelId: string, htlc: Json): Change[] {
  const key = `${channelId}:${String(htlc.offeredBy)}:${String(htlc.id)}`;
  const { kind, ...incoming } = asObject(htlc.origin);
  if (kind !== "forward") return [{ table: "htlcs", key, record: htlc }];
  const id = `${String(incoming.channelId)}:${String(incoming.htlcId)}`;
  const relay = {
    id,
    hash: htlc.hash,
    incoming: [incoming],
    outgoing: [{ channelId, htlcId: htlc.id }],
  };
  return [
    { table: "htlcs", key, record: { ...htlc, origin: { kind: "relay", relayId: id } } },
    { table: "relays", key: id, record: relay },
  ];
}

/** A schema leaves out the fields that it does not have, so the terms and the status get them all. */
function channelRecords(key: string, old: Json): Change[] {
  const ledger = asObject(old.ledger);
  const noFee = old.kind === "iou" ? { satPerKiloWeight: 0, changes: [] } : undefined;
  const records =
    old.kind === "iou"
      ? {
          channelStatuses: old,
          statements: {
            localStatement: { signature: "", ...asObject(old.held) },
            remoteStatement: { signature: "", ...asObject(old.signed) },
            ackedNumber: old.ackedNumber,
          },
        }
      : {
          channelStatuses: { ...old, phase: phaseOf(old), walletFees: [] },
          localCommits: asObject(old.held),
          remoteCommits: asObject(old.theirCurrent),
          ...(isObject(old.theirNext) && { remoteNextCommits: old.theirNext }),
          revocations: { remoteSecrets: old.revealed, remoteNextPoint: old.theirNextPoint },
        };
  // Without a list of HTLCs, the channel must be refused, and not opened with none.
  const balances = Array.isArray(ledger.htlcs)
    ? { fee: noFee, ...ledger, sentLast: old.sentLast }
    : {};
  return [
    ...Object.entries<Json>({ channelTerms: old, ...records, balances } as Record<
      string,
      Json
    >).map(([table, record]) => ({ table, key, record })),
    ...asList(ledger.htlcs).flatMap((htlc) => htlcRecords(key, htlc)),
  ];
}

export function recordsFromVersion1({ table, key, record }: Change): Change[] {
  const old = asObject(withBoltNames(record));
  switch (table) {
    case "channels":
      return channelRecords(key, old);
    case "facts":
      return [{ table: "node", key, record: old }];
    case "payments":
    case "attempts":
      return [{ table, key, record: paymentOf(old) }];
    case "outbox":
      return [{ table, key, record: rowFromVersion1(record) }];
    default:
      return [{ table, key, record: old }];
  }
}

import { describe, expect, test } from "vitest";
import { isFrozen, shutdownOf } from "../../../../src/core/channels/lightning/phase.js";
import { State } from "../../../../src/core/kernel/state.js";
import { readLinkBackup, readRow, recordToJson } from "../../../../src/core/records/read.js";
import { EMPTY_ONION } from "../../../../src/wire/messages/lightning-messages.js";
import { closingPair } from "../../../support/closing.js";
import { commitment, iou, lightning, lock, migrated, TERMS } from "./version-1.js";

const stateOf = (...changes) => new State(migrated(...changes));
const channelOf = (change) => stateOf(change).channels.get(change.key);

describe("a Lightning channel", () => {
  test("keeps its terms, its balances, and each commitment in its own place", () => {
    const committed = { ...lock("ours", 3), expiryHeight: 140, outputIndex: 2 };
    const theirNext = commitment(7, {
      locks: [committed],
      signature: "71",
      htlcSignatures: ["72"],
    });
    const ledger = {
      locks: [lock("ours", 3, { onion: "0e" }), lock("theirs", 3, { preimage: "99" })],
      changes: [
        { kind: "add", lockId: 3, by: "ours", stage: "signed" },
        { kind: "settle", lockId: 3, preimage: "99", by: "ours", stage: "proposed" },
      ],
    };
    expect(channelOf(lightning({ theirNext, ledger, isFromBackup: true }))).toMatchObject({
      phase: { name: "normal" },
      isFromBackup: true,
      ours: { htlcMinMsat: 7n, htlcsMax: 30 },
      theirs: { htlcsMax: 483 },
      localCommit: { number: 5, signature: "51" },
      remoteCommit: { number: 6 },
      remoteNextCommit: { number: 7, htlcs: [{ id: 3, outputIndex: 2 }], htlcSignatures: ["72"] },
      remoteNextPoint: "07",
      remoteSecrets: [{ commitmentNumber: 5, secret: "55" }],
      sentLast: "ack",
      ledger: {
        ourMsat: 70_000_000n,
        theirMsat: 30_000_000n,
        nextHtlcId: { ours: 4, theirs: 9 },
        htlcs: [
          { offeredBy: "ours", onion: "0e" },
          { offeredBy: "theirs", preimage: "99" },
        ],
        changes: [
          { kind: "add", htlcId: 3, stage: "signed" },
          { kind: "settle", htlcId: 3, preimage: "99" },
        ],
      },
    });
  });

  const STOPPED = { withdrawal: "forced", failure: "why" };
  const FORCED = { ...STOPPED, forceClose: { transaction: "fc", height: 120 } };
  const AGREED = { withdrawal: "agreed", theirShutdownScript: "0020" };
  const CLOSE = { transaction: "fc", txid: "c5", height: 121 };

  test.each([
    ["that we have not called ready", { hasSentReady: undefined }, { name: "opening" }],
    ["that the peer has not", { theirNextPoint: undefined }, { name: "opening" }],
    [
      "that our user has asked to close",
      { withdrawal: "agreed" },
      { name: "shuttingDown", shutdown: { isOurs: true, hasSigned: false } },
    ],
    [
      "whose close waits for an HTLC",
      { ...AGREED, ledger: { locks: [lock("ours", 3)] } },
      { name: "shuttingDown", shutdown: { remoteScript: "0020", hasSigned: false } },
    ],
    ["whose close we may have signed", AGREED, { shutdown: { hasSigned: true } }],
    [
      "whose close both have signed",
      { ...AGREED, mutualClose: "3c" },
      { name: "shuttingDown", shutdown: { hasSigned: true, transaction: "3c" } },
    ],
    [
      "that the peer has given up",
      { ...STOPPED, givenUpAtHeight: 119 },
      { name: "failed", reason: "why", givenUpAtHeight: 119 },
    ],
    [
      "that we have closed by force, after a close by agreement was signed",
      { ...AGREED, ...FORCED, mutualClose: "3c" },
      { name: "forceClosing", transaction: "fc", height: 120, shutdown: { transaction: "3c" } },
    ],
    [
      "that the peer has closed with a revoked commitment",
      { withdrawal: "forced", close: CLOSE, revokedLocks: [lock("ours", 1, { expiryHeight: 9 })] },
      { name: "closing", before: { name: "normal" }, revokedHtlcs: [{ id: 1, expiryHeight: 9 }] },
    ],
    [
      "whose close is over",
      { ...FORCED, close: CLOSE, isSettled: true, leftoversHeight: 130 },
      { name: "settled", before: { name: "forceClosing" }, close: CLOSE, leftoversHeight: 130 },
    ],
  ])("%s", (_, fields, phase) => {
    expect(channelOf(lightning(fields)).phase).toMatchObject(phase);
  });

  test("whose outputs are being claimed keeps what it has seen and sent", () => {
    const next = { script: "0020", amountSat: "4000", index: 0 };
    const spends = [{ outpoint: "c5:2", height: 122, txid: "d1", next, isOurs: false }];
    const claim = { key: "d1:0", transaction: "d2", satPerKiloWeight: 500, height: 123 };
    const claims = [{ ...claim, worthSat: "4000", feeSat: "300" }];
    expect(channelOf(lightning({ ...FORCED, close: CLOSE, spends, claims }))).toMatchObject({
      phase: { name: "closing", spends: [{ ...spends[0], next: { ...next, amountSat: 4_000n } }] },
      claims: [{ ...claim, worthSat: 4_000n, feeSat: 300n }],
    });
  });

  // Publishing its commitment would forfeit the channel.
  test.each([
    ["frozen", {}],
    ["recovered", { held: commitment(0, { txid: "", signature: "", htlcSignatures: [] }) }],
  ])("that is %s stays so, also while its close is reorganised away", (name, fields) => {
    const old = { ...STOPPED, isFrozen: true, ...fields };
    expect(channelOf(lightning(old)).phase.name).toBe(name);
    const spent = channelOf(lightning({ ...old, close: { ...CLOSE, height: undefined } }));
    expect([spent.phase.before.name, isFrozen(spent)]).toEqual([name, true]);
  });

  test("whose close is half signed takes no further HTLC", async () => {
    const { story, alice, bob, peer, scriptBob } = await closingPair();
    await scriptBob();
    expect(peer.heard).toMatchObject([{ kind: "closing_signed" }]);
    const channel = alice.channel("bob");
    alice.crash();

    // The same channel as version 1 had it, which says nothing of the signature that has gone out.
    const { phase, localCommit, remoteCommit, remoteSecrets, remoteNextPoint, ...rest } = channel;
    const old = {
      ...rest,
      held: localCommit,
      theirCurrent: remoteCommit,
      revealed: remoteSecrets,
      theirNextPoint: remoteNextPoint,
      withdrawal: "agreed",
      theirShutdownScript: phase.shutdown.remoteScript,
    };
    const record = JSON.parse(recordToJson(old).replaceAll('"htlcs":', '"locks":'));
    alice.sim.disk.apply(migrated({ table: "channels", key: channel.id, record }));

    const { tamper } = story.world;
    story.world.tamper = (from, to, message) =>
      from === bob.sim && message.kind === "shutdown" ? [] : tamper(from, to, message);
    await alice.start();
    await story.wait(20_000);
    // Alice would pass it on, and Bob would then publish the close from before it.
    const htlc = { id: 0, amountMsat: 5_000_000n, hash: "11".repeat(32), onion: EMPTY_ONION };
    await peer.say({ kind: "update_add_htlc", ...htlc, expiryHeight: story.chain.height + 100 });
    expect(alice.channel("bob").ledger.htlcs).toEqual([]);
    expect(shutdownOf(alice.channel("bob")).hasSigned).toBe(true);
    expect(alice.said).toContain("after its shutdown");
  });
});

describe("an IOU channel", () => {
  test("that is suspended keeps both statements, and the peer's version", () => {
    const suspension = { reason: "why", theirVersion: { number: 8, holderMsat: "12" } };
    const fields = { suspension, withdrawal: "forced", acceptsPeersVersion: true };
    expect(channelOf(iou(fields))).toMatchObject({
      ...fields,
      suspension: { reason: "why", theirVersion: { number: 8, holderMsat: 12n } },
      localStatement: { number: 3, signature: "33" },
      remoteStatement: { number: 4, signature: "44" },
      ackedNumber: 3,
    });
  });

  test("that nobody has signed yet opens", () => {
    const channel = channelOf(iou({ held: { number: 0 }, signed: { number: 0 } }));
    expect(channel.localStatement).toEqual({ number: 0, signature: "" });
  });

  // Without them it would pay its debt a second time.
  test("that is being paid out keeps its payouts", () => {
    const closingStatement = { debtMsat: "9000", transactions: ["b1"], ourSignature: "c1" };
    const payoutFees = [{ txid: "b2", feeSat: "141" }];
    expect(channelOf(iou({ payouts: ["b1"], payoutFees, closingStatement }))).toMatchObject({
      payouts: ["b1"],
      payoutFees: [{ txid: "b2", feeSat: 141n }],
      closingStatement: { ...closingStatement, debtMsat: 9_000n },
    });
  });
});

describe("what is under way", () => {
  // Without the relay, we would pay downstream and not collect upstream.
  test("a forward becomes a relay that names both HTLCs", () => {
    const incoming = lock("theirs", 8, { forward: { channelId: "1a", lockId: 3 } });
    const outgoing = lock("ours", 3, { origin: { kind: "forward", channelId: "2b", lockId: 8 } });
    const state = stateOf(
      iou({ ledger: { locks: [incoming] } }),
      lightning({ ledger: { locks: [outgoing] } }),
    );
    const [{ origin }] = state.channels.get("1a").ledger.htlcs;
    expect(origin.kind).toBe("relay");
    expect(state.relays.all()).toEqual([
      {
        id: origin.relayId,
        hash: "aa",
        incoming: [{ channelId: "2b", htlcId: 8 }],
        outgoing: [{ channelId: "1a", htlcId: 3 }],
      },
    ]);
    expect(state.relays.get(origin.relayId)).toBeDefined();
  });

  test("a dispute, and a part of our own payment, keep their origins", () => {
    const locks = [
      lock("ours", 1, { origin: { kind: "disputed", link: "eve", amountMsat: "5001" } }),
      lock("ours", 2, { origin: { kind: "payment", paymentId: "9d", part: 0 } }),
    ];
    const state = stateOf(lightning({ ledger: { locks } }));
    expect(state.channels.get("1a").ledger.htlcs.map(({ origin }) => origin)).toEqual([
      { kind: "disputed", link: "eve", amountMsat: 5_001n },
      { kind: "payment", paymentId: "9d", part: 0 },
    ]);
    expect(state.relays.size).toBe(0);
  });

  const PAYMENT = { id: "9d", requestId: "aa", startedAtMs: 1, amountMsat: "5000", receipt: "" };

  test.each([
    [undefined, { method: "request" }],
    [{ invoice: "lnbc1" }, { method: "bolt11", invoice: "lnbc1" }],
    [{}, { method: "keysend" }],
  ])("a payment with the onion %j has %j, wherever it is stored", (onion, method) => {
    const payment = { ...PAYMENT, onion, payeeKey: "02", feeMsat: "1" };
    const data = { ...payment, timeMs: 2, direction: "sent", status: "committed" };
    const row = { key: "payment:9d", kind: "payment", data, aliases: ["a"], otherKey: "b" };
    const parts = [{ channelId: "1a", lockId: 8 }];
    const state = stateOf(
      { table: "payments", key: "9d", record: { ...payment, locksOut: 2 } },
      { table: "attempts", key: "9d", record: { ...PAYMENT, onion, parts } },
      { table: "outbox", key: row.key, record: row },
    );
    expect(state.payments.all()).toMatchObject([{ ...method, htlcsOut: 2 }]);
    expect(state.attempts.all()).toMatchObject([{ ...method, parts: [{ htlcId: 8 }] }]);
    expect(state.outbox.all()).toMatchObject([{ aliases: ["a"], otherKey: "b", data: method }]);
    expect(readRow(JSON.parse(JSON.stringify(row)), 1).value).toEqual(state.outbox.get(row.key));
  });

  test("why a payment has failed stays in the words that were stored", () => {
    const record = { ...PAYMENT, payeeKey: "02", feeMsat: "0", locksOut: 1, trouble: "Why." };
    const { payments } = stateOf({ table: "payments", key: "9d", record });
    expect(payments.get("9d").trouble).toEqual({ code: "stored-as-text", text: "Why." });
  });

  test("a request keeps its count of tries, and the node that it was restored", () => {
    const times = { timeMs: 1, expiresAtMs: 2 };
    const request = { id: "aa", secret: "5e", amountMsat: "5", receipt: "", ...times, offers: 3 };
    const state = stateOf(
      { table: "requests", key: "aa", record: request },
      { table: "facts", key: "self", record: { isRestored: true } },
    );
    expect(state.requests.get("aa").tries).toBe(3);
    expect(state.nodeRecord.get("self")).toEqual({ isRestored: true });
  });
});

test("a row keeps the HTLCs that a penalty needs", () => {
  const data = { locks: [lock("theirs", 2, { expiryHeight: 140, outputIndex: 3 })] };
  expect(readRow({ key: "revoked:1a:4", kind: "revoked", data }, 1).value.data.htlcs).toEqual([
    {
      offeredBy: "theirs",
      id: 2,
      amountMsat: 5_000n,
      hash: "aa",
      expiryHeight: 140,
      outputIndex: 3,
    },
  ]);
});

test("a backup at a peer keeps the terms of its channels", () => {
  const link = { name: "bob", secret: "5e", disputedMsat: "3" };
  const backup = { version: 1, link, meetingPoints: [], lightningCount: 1, channels: [TERMS] };
  expect(readLinkBackup(backup, 1).value).toMatchObject({
    link: { disputedMsat: 3n },
    channels: [{ keySeed: "5e", ours: { htlcMinMsat: 7n }, funding: { amountSat: 100_000n } }],
  });
});

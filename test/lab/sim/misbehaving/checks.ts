// What must hold for the honest nodes, whatever the misbehaving peer does.
import { ANCHOR_SAT } from "../../../../src/bitcoin/lightning/commitment.js";
import { towerView } from "../../../../src/commands/towers/tower-view.js";
import { takesNewHtlcs } from "../../../../src/core/channels/available-balance.js";
import { isOurDeposit } from "../../../../src/core/channels/channel.js";
import { htlcsOf, totalMsat } from "../../../../src/core/channels/ledger/ledger.js";
import { Table } from "../../../../src/core/kernel/table.js";
import { closedChannelKey } from "../../../../src/core/records/history/row.js";
import { recordToJson } from "../../../../src/core/records/read.js";
import { defaultFeeCapMsat } from "../../../../src/core/routing/policy.js";
import { isCovered, unexplainedMsat } from "../../../../src/lab/sim/audits/books.js";
import { demand } from "../../../../src/lab/sim/audits/demand.js";
import { storedFirst } from "../../../../src/lab/sim/audits/stored-first.js";
import { rowsOf } from "../../../../src/lab/sim/audits/stored-rows.js";

/** From docs/reference/limits.md, and stated again here so that a limit which is lost shows. */
const DEPOSITS_PER_SIDE_MAX = 16;
const MEETING_POINTS_MAX = 256 + 1;
const PAYOUT_ROUNDING_MSAT = 294_000n;
const STATE_AT_REST_BYTES_MAX = 400_000;

/** Once she has left and all timeouts have passed, only these may hold anything. */
const LASTING_TABLES = [
  ...["towers", "towerCoverage", "unwrittenCoverage", "towerStatuses", "towerDuty"],
  ...["nameQueryAllowance", "strangersMessages"],
  ...["invoiceCounts", "offers", "invoiceDesk", "paidSerials"],
  ...["progress", "run", "inheritance", "memoryGaps"],
  ...["nodeRecord", "links", "channels", "meetingPoints", "requests", "peerBlobs", "channelGossip"],
  ...["outbox", "shortIds", "connections", "linkStatuses", "sessions", "chainView", "watches"],
  ...["announcements", "neighbours", "setbacks", "unwrittenBlobs", "payoutBroadcasts"],
  ...["channelProblems", "refusedDeposits", "seen", "clock", "reachedMeetingPoints", "forwardSums"],
];

const sum = (amounts) => amounts.reduce((a, b) => a + b, 0n);

/** With the locks that she has had the preimage for, and has not signed over. */
const heldMsat = ({ ledger }) =>
  ledger.ourMsat + totalMsat(htlcsOf(ledger, "theirs").filter(({ preimage }) => preimage));

export class Checks {
  /** By node and channel: what a deposit gave it from the start, or what it gave away. */
  pushes = new Map();
  acceptances = new Set();

  constructor(
    public scene,
    public trustMsat,
  ) {}

  isHonest = (node) => node !== this.scene.mallory.sim;
  isHerLink = (link) => !this.scene.honest.some(({ name }) => name === link);

  onSend(from, to, message, connectionId) {
    // An acceptance is repeated, and the same batch may then drop the channel that never opened.
    const isRepeat = message.kind === "iou_accept" && this.acceptances.has(message.signature);
    if (message.kind === "iou_accept") this.acceptances.add(message.signature);
    if (this.isHonest(from) && !isRepeat) storedFirst.onSend(from, to, message, connectionId);
    const isQuarrel = ["warning", "error", "iou_suspend"].includes(message.kind);
    demand(
      !isQuarrel || !this.isHonest(from) || !this.isHonest(to),
      `${from.name} sent ${message.kind} to ${to.name}: ${message.text}`,
    );
  }

  onLog(node, line) {
    const link = /^Link "(\w+)" is down/.exec(line)?.[1];
    demand(!link || !this.isHonest(node) || this.isHerLink(link), `${node.name}: ${line}`);
  }

  onBroadcast(node, transaction) {
    if (this.isHonest(node)) storedFirst.onBroadcast(node, transaction);
  }

  onCommitted(node) {
    if (!this.isHonest(node)) return;
    storedFirst.onCommitted(node);
    const { disk, name } = node;
    const channels = disk.all("channels");
    const lostMsat =
      sum(this.pushesOf(node).map(({ pushMsat }) => pushMsat)) - unexplainedMsat(disk);
    demand(lostMsat <= 0n, `${name} has lost ${lostMsat} msat.`);
    for (const channel of channels) {
      const areCovered = htlcsOf(channel.ledger, "ours").every((htlc) =>
        isCovered(disk, channel, htlc),
      );
      demand(areCovered, `${name} has a lock out on link ${channel.link} that nothing covers.`);
    }
    const riskMsat = this.riskMsat(node);
    demand(riskMsat <= this.trustMsat, `${name} has ${riskMsat} msat on her word, over its trust.`);
    const hers = channels.filter((each) => each.link === "mallory" && !isOurDeposit(each));
    demand(hers.length <= DEPOSITS_PER_SIDE_MAX, `${name} has ${hers.length} deposits of hers.`);
  }

  pushesOf(node) {
    const { disk } = node;
    const pushes = this.pushes.get(node) ?? new Map();
    this.pushes.set(node, pushes);
    for (const channel of disk.all("channels")) {
      const { id, kind, link, ledger } = channel;
      const pushMsat = isOurDeposit(channel) ? -ledger.theirMsat : ledger.ourMsat;
      if (!pushes.has(id)) pushes.set(id, { kind, link, pushMsat });
    }
    for (const id of pushes.keys()) {
      if (!disk.get("channels", id) && !disk.row(closedChannelKey(id))) pushes.delete(id);
    }
    return [...pushes.values()];
  }

  /** What she owes on her word, and has taken back, less her gifts and what she has been paid for. */
  riskMsat(node) {
    const { disk } = node;
    const ious = disk
      .all("channels")
      .filter(({ kind, link }) => kind === "iou" && this.isHerLink(link));
    const owedMsat = sum(ious.filter(({ isIssuer }) => !isIssuer).map(heldMsat));
    const gifts = this.pushesOf(node).filter(
      ({ kind, link, pushMsat }) => kind === "iou" && this.isHerLink(link) && pushMsat > 0n,
    );
    const paidOut = rowsOf(disk).filter(
      (row) => row.kind === "iou-channel" && row.data.summary.isIssuer,
    );
    const herClaimsMsat = sum([
      ...ious.filter(({ isIssuer }) => isIssuer).map(({ ledger }) => ledger.theirMsat),
      ...paidOut.map(({ data }) => data.summary.debtMsat),
    ]);
    const disputedMsat = sum(disk.all("links").map((link) => link.disputedMsat));
    const uncoveredMsat = disputedMsat > herClaimsMsat ? disputedMsat - herClaimsMsat : 0n;
    return owedMsat - sum(gifts.map(({ pushMsat }) => pushMsat)) + uncoveredMsat;
  }

  /** For when her channels have been closed, and all is mined. */
  atRest(herGainSat, herPushesMsat) {
    const { story, honest, mallory } = this.scene;
    const { refusals } = story.chain;
    // The holder of an IOU broadcasts whatever payout she shows it.
    const payouts = honest.flatMap(({ state }) =>
      state.channels.all().flatMap((each) => each.payouts ?? []),
    );
    const own = refusals.filter(
      ({ host, transaction }) => host !== mallory.sim.host && !payouts.includes(transaction),
    );
    refusals.splice(0, Infinity, ...own);
    story.audit.checkCloses();
    for (const person of honest) {
      this.checkOtherLinks(person);
      this.checkPayments(person);
      this.checkNothingLeft(person);
    }
    story.audit.records.excuse(mallory.sim);
    story.audit.records.check();
    this.checkGain(herGainSat * 1_000n - herPushesMsat);
  }

  checkOtherLinks({ name, state }) {
    const others = state.channels.all().filter(({ link }) => !this.isHerLink(link));
    demand(others.length === (name === "bob" ? 2 : 1), `${name} has lost a channel with another.`);
    for (const channel of others) {
      demand(takesNewHtlcs(state, channel), `${name}'s channel with ${channel.link} cannot pay.`);
      demand(channel.ledger.htlcs.length === 0, `${name} has a lock left with ${channel.link}.`);
    }
  }

  checkPayments({ name, log }) {
    for (const { direction, status, amountMsat, feeMsat, hash, payeeKey } of log) {
      if (direction !== "sent" || status !== "committed") continue;
      demand(feeMsat <= defaultFeeCapMsat(amountMsat), `${name} paid a fee of ${feeMsat} msat.`);
      const payee = this.scene.honest.find(({ key }) => key === payeeKey);
      const isIt = (row) =>
        row.hash === hash && row.status === "committed" && row.amountMsat >= amountMsat;
      demand(!payee || payee.log.some(isIt), `${name} has paid, but ${payee?.name} was not paid.`);
    }
  }

  checkNothingLeft({ name, state }) {
    for (const [table, records] of Object.entries(state)) {
      const isLeft =
        records instanceof Table && records.size > 0 && !LASTING_TABLES.includes(table);
      demand(!isLeft, `${name} has ${table} left.`);
    }
    for (const { kind, link, fundingHeight } of state.channels.all()) {
      const isStuck = kind === "lightning" && this.isHerLink(link) && fundingHeight !== undefined;
      demand(!isStuck, `${name} has not got its money out of a channel with her.`);
    }
    for (const { name: link, isGuest } of state.links.all()) {
      const isKnown = link === "mallory" || !this.isHerLink(link);
      demand(isKnown || isGuest, `${name} has got the link ${link} for good.`);
    }
    // Bob may be the tower of two, and be calling Mallory as his own.
    const withTowers = state.connections
      .all()
      .filter(({ role }) => /tower|guarded/.test(role.kind));
    demand(state.connections.size - withTowers.length <= 2, `${name} has a connection left.`);
    demand(withTowers.length <= 3, `${name} has a connection of a tower left.`);
    const [, bob] = this.scene.honest;
    const tower = state.towers.get(bob.key);
    const view = tower && towerView(state, tower);
    demand(!view || view.behind + view.uncovered === 0, `${name}'s honest tower is behind.`);
    demand(
      state.announcements.size <= MEETING_POINTS_MAX,
      `${name} knows too many meeting points.`,
    );
    const bytes = recordToJson(state.storedRecords()).length;
    demand(bytes <= STATE_AT_REST_BYTES_MAX, `${name}'s state has grown to ${bytes} bytes.`);
  }

  /** By the chain: her wallet has got no more than the others meant to pay, or had on her word. */
  checkGain(gainMsat) {
    const { honest, story } = this.scene;
    const dues = honest.flatMap(({ sim: { disk }, log, state }) => {
      const rows = rowsOf(disk);
      const committed = log.filter(({ status }) => status === "committed");
      const ious = state.channels
        .all()
        .filter(({ kind, link }) => kind === "iou" && this.isHerLink(link));
      const payouts = [...ious, ...rows.filter((row) => row.kind === "iou-channel")].length;
      return [
        ...committed.map((row) =>
          row.direction === "sent" ? row.amountMsat + row.feeMsat : -row.amountMsat,
        ),
        ...rows.filter((row) => row.kind === "forward").map(({ data }) => -data.feeMsat),
        ...ious.filter(({ isIssuer }) => !isIssuer).map(heldMsat),
        ...state.links.all().map(({ disputedMsat }) => disputedMsat),
        BigInt(payouts) * PAYOUT_ROUNDING_MSAT,
      ];
    });
    const anchorsMsat = BigInt(story.audit.closedEnds().length) * ANCHOR_SAT * 1_000n;
    const excessMsat = gainMsat - sum(dues) - anchorsMsat;
    demand(excessMsat <= 0n, `She has gained ${excessMsat} msat.`);
  }
}

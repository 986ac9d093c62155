// What happens in a run, between the misdeeds on the wire. Nothing here waits for its outcome.
import { fromHex } from "../../../../src/base/bytes.js";
import { UserError } from "../../../../src/base/errors.js";
import { SUPPLY_MAX_MSAT } from "../../../../src/bitcoin/amount.js";
import { hashOfSecret } from "../../../../src/bitcoin/hash.js";
import { updateLedger } from "../../../../src/core/channels/channel.js";
import { voidHtlc } from "../../../../src/core/channels/htlcs.js";
import { addIouChannel } from "../../../../src/core/channels/iou/new-channel.js";
import { resumeIouChannel } from "../../../../src/core/channels/iou/resume.js";
import { htlcsOf } from "../../../../src/core/channels/ledger/ledger.js";
import { proposeFeeRate } from "../../../../src/core/channels/ledger/proposals.js";
import { build, completed } from "../../../../src/core/channels/lightning/commitments.js";
import { shortIdOfChannel } from "../../../../src/core/channels/short-ids.js";
import { sendMessage } from "../../../../src/core/routing/messages/send.js";
import { proofContent, queryContent } from "../../../../src/wire/dns/proof-messages.js";
import { readInvoice } from "../../../../src/wire/invoice/read-invoice.js";
import { buildOnion } from "../../../../src/wire/onion/packet.js";
import { encodePayload } from "../../../../src/wire/onion/payload.js";
import { buildTrampolineOnion } from "../../../../src/wire/onion/trampoline.js";
import { parseUrl } from "../../../../src/wire/urls.js";
import { blindedLock } from "./blinded.js";
import { isWellFormed } from "./extremes.js";
import { offerActs } from "./offer-acts.js";
import { samplesFor } from "./samples.js";
import { towerActs } from "./tower-acts.js";
import { KINDS, OWN_CALL } from "./wire.js";

export const PAYMENT_MAX_SAT = 20_000;
const FLOOD = 60;

/** An honest node may refuse a command, but only with a message for its user. Hers may throw. */
function begin({ story, mallory }, person, work) {
  const excuse = (error) => {
    if (person !== mallory && !(error instanceof UserError)) throw error;
  };
  story.world.inBackground(work.catch(excuse));
}

const command = (scene, person, ...call) => begin(scene, person, person.begin(...call));
const inHerNode = (scene, action) =>
  begin(scene, scene.mallory, scene.mallory.sim.runtime.perform(action));

async function pay(scene, payer, payee) {
  const { random } = scene;
  const amountSat = BigInt(random.pick([1, 300, random.between(400, PAYMENT_MAX_SAT)]));
  const by = random.pick(["request", "request", "invoice", "keysend"]);
  const isAsked = by !== "request" && random.chance(0.5);
  const trampoline = isAsked ? random.pick(payer.state.links.all())?.name : undefined;
  const way = trampoline ? `, with ${trampoline} as trampoline` : "";
  scene.trace(`${payer.name} pays ${payee.name} ${amountSat} by ${by}${way}.`);
  if (by === "keysend")
    return command(scene, payer, "keysend", { node: payee.key, amountSat, trampoline });
  const made = await payee.run(by === "invoice" ? "createinvoice" : "request", { amountSat });
  const url = made.invoice ? readInvoice(made.invoice) : parseUrl(made.url, "amikopay");
  // The user looks at the amount, which is the payee's to name.
  const isAsAgreed = async () =>
    payer === scene.mallory ||
    payer.state.payments.all().every(({ amountMsat }) => amountMsat <= PAYMENT_MAX_SAT * 1_000);
  if (url.ok) command(scene, payer, "pay", { url: url.value, trampoline }, isAsAgreed);
}

const connectionTo = ({ mallory }, victim) =>
  mallory.state.linkStatuses.get(victim.name)?.connectionId;

const channelsOn = (person, link) =>
  person.state.channels.all().filter((each) => each.link === link);

function sample(scene, id, victim, kind) {
  const { mallory, random, wire } = scene;
  const message = samplesFor(mallory, victim, random)[kind];
  return random.chance(0.5) ? wire.distorted(id, message) : wire.signed(id, message);
}

/** The hops of an onion that ends at the victim, or goes on over any of its channels. */
async function hopsFrom(scene, victim, htlc) {
  const { random, story, mallory, honest } = scene;
  const onward = random.chance(0.7) && random.pick(victim.state.channels.all());
  const payee = onward ? [mallory, ...honest].find(({ name }) => name === onward.link) : victim;
  const shortChannelId = onward && shortIdOfChannel(onward);
  const last = { amountMsat: htlc.amountMsat, expiryHeight: story.chain.height + 60 };
  const hops = [];
  if (payee && shortChannelId) {
    const feeMsat = random.pick([0n, 2_000n, 2_000n]);
    if (last.amountMsat > feeMsat) last.amountMsat -= feeMsat;
    hops.push([victim, { ...last, shortChannelId }]);
  }
  const end = hops.length > 0 ? payee : victim;
  if (random.chance(0.5)) {
    const keysendPreimage = random.hex(32);
    return {
      hash: hashOfSecret(keysendPreimage),
      hops: [...hops, [end, { ...last, keysendPreimage }]],
    };
  }
  const amountSat = BigInt(random.pick([1, 5_000, PAYMENT_MAX_SAT]));
  const { invoice } = await end.run("createinvoice", { amountSat });
  const { hash, secret } = readInvoice(invoice).value;
  const payment = { secret, totalMsat: amountSat * 1_000n };
  return { hash, hops: [...hops, [end, { ...last, payment }]] };
}

/** Asks the victim to be a trampoline, for a total that may take several locks, or never arrive. */
async function hopsToTrampoline(scene, victim, htlc) {
  const { random, story, mallory, honest, wire } = scene;
  const payee = random.pick([mallory, ...honest]);
  const totalMsat = htlc.amountMsat * random.pick([1n, 1n, 2n, 3n]);
  const wishedMsat = totalMsat - random.pick([-1n, 0n, 2_000n, 4_000n, 4_000n]);
  const amountMsat = wishedMsat > 0n ? wishedMsat : totalMsat;
  const { hash, secret, hints } = await payee.invoice();
  const last = { amountMsat, expiryHeight: story.chain.height + 45 };
  const payment = { secret, totalMsat: amountMsat };
  const plain = random.chance(0.5) && { payment, hints, invoiceFeatures: "024100" };
  const layers = [
    { key: victim.key, payload: { ...last, nextKey: payee.key, ...plain } },
    { key: payee.key, payload: { ...last, payment } },
  ];
  const build = (each) => buildTrampolineOnion(each, random.hex(32), hash).value;
  let trampolineOnion = build(layers);
  try {
    const distorted = ({ key, payload }) => ({ key, payload: wire.extremes.inRecord(payload) });
    if (random.chance(0.3)) trampolineOnion = build(layers.map(distorted)) ?? trampolineOnion;
  } catch {
    // Not every extreme can be encoded.
  }
  const outer = { ...htlc, payment: { secret: random.hex(32), totalMsat }, trampolineOnion };
  return { hash, hops: [[victim, outer]] };
}

function onionOf({ random, wire }, hops, hash) {
  const payloads = hops.map(([{ key }, payload]) => {
    try {
      const changed = random.chance(0.3) ? wire.extremes.inRecord(payload) : payload;
      return { key, payload: encodePayload(changed) };
    } catch {
      return { key, payload: encodePayload(payload) };
    }
  });
  return buildOnion(payloads, random.hex(32), hash).value?.onion;
}

/** Puts a lock into her own ledger, past all its rules, so that her node signs for it. */
function forceHtlc(step, channelId, terms) {
  const { kind, link, ledger } = step.state.channels.require(channelId);
  const id = ledger.nextHtlcId.ours;
  const add = { ...terms, kind: kind === "iou" ? "iou_add" : "update_add_htlc", channelId, id };
  if (!isWellFormed(add)) return;
  const expiryHeight = kind === "iou" ? undefined : terms.expiryHeight;
  updateLedger(step, channelId, {
    ...ledger,
    htlcs: [...ledger.htlcs, { ...terms, expiryHeight, id, offeredBy: "ours" }],
    changes: [...ledger.changes, { kind: "add", htlcId: id, by: "ours", stage: "proposed" }],
    nextHtlcId: { ...ledger.nextHtlcId, ours: id + 1 },
  });
  step.sendOnLink(link, add);
}

/** Each gets the scene, and one of the two honest nodes that she is linked to. */
export const ACTS = {
  othersPay(scene) {
    const payer = scene.random.pick(scene.honest);
    return pay(scene, payer, scene.random.pick(scene.honest.filter((each) => each !== payer)));
  },
  shePays: (scene) => pay(scene, scene.mallory, scene.random.pick(scene.honest)),
  sheIsPaid: (scene) => pay(scene, scene.random.pick(scene.honest), scene.mallory),
  shePaysHerself: (scene) => pay(scene, scene.mallory, scene.mallory),

  deposit(scene, victim) {
    const { random, mallory } = scene;
    const [from, to] = random.chance(0.5) ? [mallory, victim] : [victim, mallory];
    const order = { link: to.name, amountSat: 60_000n, type: random.pick(["iou", "lightning"]) };
    command(scene, from, "deposit", order);
  },
  oddDeposit(scene, victim) {
    const { random, wire } = scene;
    const capacityMsat = random.pick([1n, 50_000_000n, SUPPLY_MAX_MSAT]);
    const id = random.chance(0.5)
      ? random.hex(32)
      : random.pick(wire.extremes.seen.get("channelId"));
    const pushMsat = random.pick([0n, capacityMsat / 2n, capacityMsat]);
    inHerNode(scene, (step) => {
      if (step.state.channels.get(id) || !connectionTo(scene, victim)) return;
      addIouChannel(step, { id, link: victim.name, isIssuer: true, capacityMsat, pushMsat });
      resumeIouChannel(step, id);
    });
  },
  withdraw(scene, victim) {
    const { random, mallory } = scene;
    const [person, { name: link }] = random.chance(0.5) ? [mallory, victim] : [victim, mallory];
    const channel = random.pick(channelsOn(person, link));
    if (channel) command(scene, person, "withdraw", { link, channel, force: random.chance(0.3) });
  },

  async oddHtlc(scene, victim) {
    const { random, mallory, story } = scene;
    const channel = random.pick(channelsOn(mallory, victim.name));
    if (!channel) return;
    const { ourMsat } = channel.ledger;
    const usual = [5_002_000n, 20_002_000n];
    const odd = [1n, 353_999n, ourMsat, ourMsat + 1n, ourMsat - 1_500_000n, ourMsat / 2n];
    const amountMsat = random.pick(random.chance(0.5) ? usual : odd);
    const blocks = random.chance(0.6) ? 120 : random.pick([0, 1, 19, 61, 93, 97, 2_016, 65_535]);
    if (amountMsat <= 0n) return;
    const expiry = { expiryBlocks: blocks, expiryHeight: story.chain.height + blocks };
    const isToTrampoline = random.chance(0.4);
    const { hash, hops } = await (isToTrampoline ? hopsToTrampoline : hopsFrom)(scene, victim, {
      amountMsat,
      expiryHeight: expiry.expiryHeight,
    });
    const copies = random.pick([1, 1, 1, 2, amountMsat < 1_000_000n ? 80 : 3]);
    let onion = onionOf(scene, hops, hash);
    for (let copy = 0; copy < copies; copy++) {
      const terms = { amountMsat, hash, onion, ...expiry };
      inHerNode(scene, (step) => forceHtlc(step, channel.id, terms));
      if (copy < 3 ? random.chance(isToTrampoline ? 0.9 : 0.5) : isToTrampoline)
        onion = onionOf(scene, hops, hash);
    }
  },
  blindedHtlc(scene, victim) {
    const { random, mallory, story } = scene;
    const channel = random.pick(channelsOn(mallory, victim.name));
    if (!channel) return;
    const [amountMsat, hash] = [random.pick([1n, 999n, 353_999n, 5_002_000n]), random.hex(32)];
    const blocks = random.chance(0.6) ? 120 : random.pick([0, 19, 41, 44, 2_016, 65_535]);
    const expiry = { expiryBlocks: blocks, expiryHeight: story.chain.height + blocks };
    const terms = { amountMsat, hash, ...expiry, ...blindedLock(scene, victim, amountMsat, hash) };
    for (let copies = random.pick([1, 1, 2]); copies > 0; copies--)
      inHerNode(scene, (step) => forceHtlc(step, channel.id, terms));
  },
  oddFeeRate(scene, victim) {
    const { random, mallory } = scene;
    const { id: channelId, kind } = random.pick(channelsOn(mallory, victim.name)) ?? {};
    const satPerKiloWeight = random.pick([0, 252, 253, 10_000, 40_000, 80_000, 2 ** 32 - 1]);
    if (kind !== "lightning") return;
    inHerNode(scene, (step) => {
      const current = step.state.channels.require(channelId).ledger;
      updateLedger(step, channelId, proposeFeeRate(current, "ours", satPerKiloWeight));
      step.sendOnLink(victim.name, { kind: "update_fee", channelId, satPerKiloWeight });
    });
  },
  /** She pays, and takes her IOU lock back once it has been passed on, or has been earned. */
  async payAndVoid(scene, victim) {
    const { wire, random } = scene;
    const cue = random.pick(["iou_settle", "iou_settle", "iou_commit"]);
    wire.intercept = ({ kind, channelId }) => {
      if (kind !== cue) return false;
      wire.intercept = () => false;
      if (kind === "iou_settle") ACTS.reconnect(scene, victim);
      inHerNode(scene, (step) => {
        for (const { id } of htlcsOf(step.state.channels.require(channelId).ledger, "ours")) {
          voidHtlc(step, { channelId, htlcId: id });
        }
      });
      return kind === "iou_settle";
    };
    await random.pick([ACTS.shePays, ACTS.shePaysHerself, ACTS.oddHtlc])(scene, victim);
  },

  outOfTurn(scene, victim) {
    const id = connectionTo(scene, victim);
    if (id) scene.wire.inject(id, sample(scene, id, victim, scene.nextKind()));
  },
  /** Changes of her own making, each with the signature and the acknowledgement that it calls for. */
  async script(scene, victim) {
    const { random, wire, story } = scene;
    const kinds = random.pick([
      ["iou_add", "iou_commit", "iou_ack", "iou_void", "iou_commit", "iou_ack"],
      ["iou_fail", "iou_commit", "iou_ack"],
      ["iou_shutdown", "iou_close"],
      ["iou_suspend", "iou_close"],
      ["update_add_htlc", "commitment_signed", "revoke_and_ack", "commitment_signed"],
      ["update_fail_htlc", "commitment_signed", "revoke_and_ack"],
      ["update_fail_malformed_htlc", "commitment_signed", "revoke_and_ack"],
      ["update_fee", "commitment_signed", "revoke_and_ack"],
      ["shutdown", "closing_signed", "closing_signed"],
      ["shutdown", "closing_complete", "closing_sig"],
    ]);
    wire.intercept = ({ channelId }) => channelId !== undefined;
    for (const kind of kinds) {
      const id = connectionTo(scene, victim);
      if (id) wire.inject(id, sample(scene, id, victim, kind));
      await story.wait(random.pick([15, 60, 60]));
    }
    wire.intercept = () => false;
  },
  replay(scene, victim) {
    const { random, wire } = scene;
    const start = random.between(0, wire.kept.length - 1);
    for (const message of wire.kept.slice(start, start + random.pick([1, 1, 4]))) {
      wire.inject(connectionTo(scene, victim), message);
    }
  },
  flood(scene, victim) {
    const id = connectionTo(scene, victim);
    const kind = scene.random.pick([
      "iou_open",
      "open_channel",
      "route_seek",
      "onion_message",
      "lead_seek",
      scene.nextKind(),
    ]);
    for (let count = 0; id && count < FLOOD; count++) {
      scene.wire.inject(id, sample(scene, id, victim, kind));
    }
  },
  /** A second connection, under her own key or a new one, to any node. */
  async call(scene) {
    const { random, wire, story, mallory } = scene;
    const victim = random.pick(scene.honest);
    const connectionId = OWN_CALL + random.hex(4);
    await victim.request(5_000);
    const { endpoint } = victim.sim.config;
    wire.port.dial({ connectionId, endpoint, anonymous: random.chance(0.5) });
    await story.wait(30);
    wire.inject(connectionId, samplesFor(mallory, victim, random).init);
    const backups = wire.kept.filter(({ kind }) => kind === "peer_storage");
    if (backups.length > 0 && random.chance(0.3)) {
      wire.inject(connectionId, { ...random.pick(backups), kind: "peer_storage_retrieval" });
    }
    const greeting = random.pick([["link_hello"], ["link_connect"], ["pay_ask", "pay_seek"], []]);
    for (const kind of [...greeting, scene.nextKind(), scene.nextKind()]) {
      wire.inject(connectionId, sample(scene, connectionId, victim, kind));
      await story.wait(30);
    }
    const { port } = wire;
    story.world.schedule.timer(random.anyOrderUpTo(60_000), () => port.disconnect(connectionId));
  },
  withhold({ random, wire, story }) {
    wire.withheld = random.pick([
      ["iou_ack", "revoke_and_ack"],
      ["iou_commit", "commitment_signed"],
      ["iou_settle", "iou_fail", "update_fulfill_htlc", "update_fail_htlc"],
      KINDS,
    ]);
    story.world.schedule.timer(random.anyOrderUpTo(200_000), () => (wire.withheld = []));
  },

  /** Queries of bLIP 32 and proofs that nobody asked for, whole or cut short. */
  falseNames(scene, victim) {
    const { random } = scene;
    const fetched = () => fromHex(random.hex(random.pick([0, 900, 40_000])));
    victim.sim.dns.fetchProof = async () => fetched();
    const domain = random.pick(["bob.user._bitcoin-payment.shop.test", "wiki.test", "", "\0..x"]);
    for (let count = random.pick([1, 25]); count > 0; count--) {
      const { type, bytes } = random.pick([queryContent(domain), proofContent(domain, "00ff")]);
      const content = { type, bytes: bytes.slice(0, random.pick([undefined, undefined, 0, -2])) };
      const replyPathId = random.pick([undefined, random.hex(16)]);
      inHerNode(scene, (step) => sendMessage(step, victim.key, { content, replyPathId }));
    }
  },

  ...offerActs({ command, inHerNode }),
  ...towerActs({ sample, samplesFor }),

  reconnect({ story, mallory }, victim) {
    story.cut(mallory, victim);
    story.heal(mallory, victim);
  },
  /** All that her old state has her say and publish is well signed. */
  async goBack(scene) {
    const { random, mallory, backups } = scene;
    if (backups.length === 0 || random.chance(0.5)) return void backups.push(mallory.backUp());
    await random.pick(backups)();
  },
  publishOld({ random, mallory, story, commitments }) {
    commitments.push(
      ...mallory.state.channels.all().filter(({ localCommit }) => localCommit?.txid),
    );
    const old = random.pick(commitments);
    if (!old || random.chance(0.6)) return;
    const { transaction } = build(old, "ours", old.localCommit);
    try {
      story.chain.submit(
        completed(mallory.sim.config, old, transaction, old.localCommit.signature),
      );
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
  },
  async mine({ random, story }) {
    for (let rounds = random.pick([1, 1, 12]); rounds > 0; rounds--) {
      story.chain.mine(random.between(1, 6));
      await story.wait(300);
    }
  },
};

// `[lightning] privacy`, as the node's peers and payers see it.
import { describe, expect, test } from "vitest";
import { fromHex, toHex } from "../../../src/base/bytes.js";
import { valueOrThrow } from "../../../src/base/errors.js";
import { sendMessage } from "../../../src/core/routing/messages/send.js";
import { blindPath } from "../../../src/wire/blinding/blinding.js";
import { INVOICE_REQUEST_TYPE } from "../../../src/wire/bolt12/invoice-request.js";
import { hexOf } from "../../../src/wire/bolt12/records.js";
import { decodeMessage, encodeMessage } from "../../../src/wire/messages/messages.js";
import { parseUrl } from "../../../src/wire/urls.js";
import type { Untyped } from "../../support/loose.js";
import { ask, offerOf, paysOffer, requestFor } from "../../support/offers.js";
import { announce, offerOnion, paysInvoice, shortId } from "../../support/onions.js";
import { Story, type Person } from "../../support/story.js";

const KINDS = ["iou", "lightning"];
const PRIVATE = { isPrivate: true, isTrampoline: false };

const codeOf = (running: Promise<unknown>) =>
  running.then(
    () => "not refused",
    (error) => error.code,
  );

/** The key by which that peer knows pat. */
const keyAt = (peer: Person) => peer.state.links.get("pat").peerKey;

async function setPrivacy(person: Person, isPrivate: boolean) {
  Object.assign(person.sim.config, { isPrivate, isTrampoline: !isPrivate });
  await person.restart();
  await person.story.wait(20_000);
}

/** The peer goes first, and pat deposits 100,000, and pays it some of that. */
async function join(pat: Person, peer: Person, type, paidSat = 50_000) {
  await pat.story.link(peer, pat);
  await pat.deposit(peer.name, 100_000, { type, private: true });
  await paysInvoice(pat, await peer.invoice(paidSat));
}

/** ann - amy - pat - bob - ben. Through amy pat can be paid 50,000, and through bob 40,000. */
async function between(type, options: object = PRIVATE) {
  const story = new Story();
  const pat = await story.node("pat", options);
  const [ann, amy, bob, ben] = [
    await story.node("ann"),
    await story.node("amy", { hosts: ["MP"] }),
    await story.node("bob"),
    await story.node("ben"),
  ];
  await story.channel(ann, amy, 500_000, type);
  await story.channel(ben, bob, 500_000, type);
  await join(pat, amy, type);
  await join(pat, bob, type, 40_000);
  await announce(story);
  return { story, pat, ann, amy, bob, ben };
}

/** Every run of 8 bytes. No key, id, hash or time is shorter. */
function piecesOf(all: string[]) {
  const pieces = new Set<string>();
  for (const hex of all)
    for (let at = 0; at + 16 <= hex.length; at += 2) pieces.add(hex.slice(at, at + 16));
  return pieces;
}

/** The coins of one wallet can be followed on the chain, whoever is sent the transactions. */
const withoutPayouts = ({ closingStatement, ...rest }: Untyped) => ({
  ...rest,
  closingStatement: { ...closingStatement, transactions: [] },
});

/** Pat pays and is paid through both peers, restarts, and closes. Gives all that each side has seen of it. */
async function recordSides(type, options, seed) {
  const story = new Story(seed);
  const pat = await story.node("pat", { ...options, host: `pat-${seed}.example` });
  // Otherwise the two worlds would have the same times.
  await story.wait(seed * 1_234_567);
  const sides = [];
  for (const name of ["amy", "bob"]) {
    const peer = await story.node(name);
    const payer = await story.node(`payer of ${name}`);
    await story.channel(payer, peer, 500_000, type);
    await join(pat, peer, type, name === "amy" ? 20_000 : 50_000);
    const invoice = await pat.invoice(10_000);
    await paysInvoice(payer, invoice);
    await paysInvoice(pat, await peer.invoice(1_000));
    const offer = await offerOf(pat, 2_000);
    await paysOffer(payer, offer);
    // A payment that is tried by two peers shows both the same, as the docs say.
    await paysOffer(pat, await offerOf(peer, 500), { link: name });
    const paths = offer.paths.flatMap(({ introduction, pathKey, hops }) => [
      introduction,
      pathKey,
      ...hops.flatMap(({ blindedKey, encryptedData }) => [blindedKey, encryptedData]),
    ]);
    const hints = invoice.hints.flat().map(({ key }) => key);
    const { payeeKey, hash, secret } = invoice;
    const shown = [keyAt(peer), payeeKey, hash, secret, ...hints, offer.issuerKey, ...paths];
    sides.push({ names: [peer.name, payer.name], shown });
  }
  await pat.restart();
  await story.wait(20_000);
  for (const link of ["amy", "bob"]) await pat.withdraw(link);
  await story.endOnChain();

  const [left, right] = sides.map(({ names, shown }) =>
    piecesOf([
      ...shown,
      ...story.sent
        .filter(({ from, to }) => from === "pat" && names.includes(to))
        // Each peer has a clock, so the second at which a message is made tells it nothing new.
        .map((message) => ({ ...message, timestamp: 0, firstTimestamp: 0 }))
        .map(withoutPayouts)
        .map((message) => toHex(encodeMessage(message as Untyped))),
    ]),
  );
  const [ofKey] = piecesOf([pat.key.slice(2)]);
  return {
    shared: new Set([...left].filter((piece) => right.has(piece))),
    all: new Set([...left, ...right]),
    showsKey: left.has(ofKey) || right.has(ofKey),
  };
}

/**
 * What both sides have seen of one node, and not of another that did the same. A piece that is
 * constant but for one byte can be equal by chance, and does not count.
 */
async function tiesOf(type, options) {
  const one = await recordSides(type, options, 1);
  const other = await recordSides(type, options, 2);
  const bytes = Array.from({ length: 256 }, (_, value) => toHex(Uint8Array.of(value)));
  const isCommon = (piece) =>
    other.all.has(piece) ||
    [0, 2, 4, 6, 8, 10, 12, 14].some((at) =>
      bytes.some((byte) => other.all.has(piece.slice(0, at) + byte + piece.slice(at + 2))),
    );
  return { ties: [...one.shared].filter((piece) => !isCommon(piece)), showsKey: one.showsKey };
}

describe.each(KINDS)("on %s channels", (type) => {
  test("two peers and their payers see no bytes that tie them together, or to the node's key", async () => {
    expect(await tiesOf(type, PRIVATE)).toEqual({ ties: [], showsKey: false });
  });

  test("the same comparison ties the peers of a node without the setting", async () => {
    const { ties, showsKey } = await tiesOf(type, {});
    expect(showsKey).toBe(true);
    expect(ties.length).toBeGreaterThan(0);
  });

  test("each invoice has its own key, and is paid after a restart and after a restore", async () => {
    const { story, pat, ann, amy } = await between(type);
    const invoices = [await pat.invoice(1_000), await pat.invoice(1_000), await pat.invoice(1_000)];
    const keys = [pat.key, keyAt(amy), ...invoices.map(({ payeeKey }) => payeeKey)];
    expect(new Set(keys).size).toBe(5);

    await pat.backUp({ withHistory: true, isRestored: true, mark: "lost" })();
    await story.wait(20_000);
    await paysInvoice(ann, invoices[0]);
    await pat.restart();
    await story.wait(20_000);
    await paysInvoice(ann, invoices[1]);
    // The peer itself, whose hint leads to a key that it has never seen.
    await paysInvoice(amy, invoices[2]);
    expect(pat.balance("amy")).toBe(53_000);
    await story.end();
  });

  test("the setting goes on and off, and every channel, invoice and offer goes on working", async () => {
    const story = new Story();
    const [pat, amy, bob] = [
      await story.node("pat"),
      await story.node("amy"),
      await story.node("bob"),
    ];
    await join(pat, amy, type, 20_000);
    const [before, offerBefore] = [await pat.invoice(1_000), await offerOf(pat, 1_000)];

    await setPrivacy(pat, true);
    await join(pat, bob, type);
    expect([keyAt(amy) === pat.key, keyAt(bob) === pat.key]).toEqual([true, false]);
    await paysInvoice(amy, before);
    await paysOffer(amy, offerBefore);
    const [during, offerDuring] = [await pat.invoice(1_000), await offerOf(pat, 1_000)];

    await setPrivacy(pat, false);
    await paysInvoice(bob, during);
    await paysOffer(bob, offerDuring);
    const [small, large] = [await pat.invoice(1_000), await pat.invoice(30_000)];
    expect([small.payeeKey === pat.key, large.payeeKey === pat.key]).toEqual([true, false]);
    await paysInvoice(amy, small);
    await paysInvoice(bob, large);
    expect([pat.balance("amy"), pat.balance("bob")]).toEqual([83_000, 82_000]);
    await story.end();
  });

  test("a peer cannot tell by paying whether an invoice, a key or a channel is this node's", async () => {
    const { story, pat, amy, bob } = await between(type);
    const invoice = await pat.invoice(1_000);
    expect(invoice.hints.flat().map(({ key }) => key)).toEqual([amy.key]);
    const expiryHeight = story.chain.height + 400;
    const lock = { amountMsat: 1_000_000n, hash: invoice.hash, expiryHeight };
    const last = { ...lock, payment: { secret: invoice.secret, totalMsat: lock.amountMsat } };
    const as = (key) => ({ key, name: "pat" });
    const probe = (...hops) => offerOnion(bob, "pat", lock, hops);

    const unopened = await probe([as(amy.key), last]);
    for (const key of [invoice.payeeKey, pat.key, keyAt(amy)])
      expect((await probe([as(key), last])).code).toBe(unopened.code);
    expect(await probe([as(keyAt(bob)), last])).toMatchObject({
      code: "incorrect_or_unknown_payment_details",
    });
    const onward = {
      ...lock,
      expiryHeight: expiryHeight - 200,
      shortChannelId: shortId(pat, "amy"),
    };
    expect(await probe([as(keyAt(bob)), onward], [amy, last])).toMatchObject({
      code: "unknown_next_peer",
    });
    expect(pat.balance()).toBe(110_000);
  });
});

test("with only its key and its peers' addresses, the node gets its channels back", async () => {
  const story = new Story();
  const [pat, amy, bob] = [
    await story.node("pat", PRIVATE),
    await story.node("amy"),
    await story.node("bob"),
  ];
  await pat.connect(amy, { name: "amy" });
  await pat.deposit("amy", 100_000, { type: "lightning" });
  await join(pat, bob, "iou");
  const walletSat = pat.walletSat;

  await pat.wipe();
  await pat.connect(amy, { name: "amy" });
  await pat.connect(bob, { name: "bob" });
  await story.wait(20_000);
  expect(pat.balance("bob")).toBe(50_000);
  await story.endOnChain();
  expect(pat.walletSat - walletSat).toBeGreaterThan(95_000);
});

test("a peer that has lost its state gets it back when the private node calls", async () => {
  const { story, pat, amy } = await between("iou");
  await amy.wipe();
  await story.wait(30_000);
  expect(amy.balance("pat")).toBe(50_000);
  await paysInvoice(amy, await pat.invoice(1_000));
});

test.each([true, false])(
  "a peer that calls the node's own key never gets the masked link (privacy: %s)",
  async (isPrivate) => {
    const story = new Story();
    const [pat, amy] = [await story.node("pat", PRIVATE), await story.node("amy")];
    await pat.connect(amy, { name: "amy" });
    await pat.deposit("amy", 100_000, { type: "lightning" });
    await setPrivacy(pat, isPrivate);
    await expect(amy.connect(pat)).rejects.toMatchObject({ code: "peer-link-not-allowed" });
    await paysInvoice(pat, await amy.invoice(1_000));
    await story.end();
  },
);

test("the peer is told no address, does not call, and names the node in no invoice or offer", async () => {
  const { story, pat, ann, amy } = await between("iou");
  expect((await amy.invoice(1_000)).hints.flat().map(({ key }) => key)).toEqual([ann.key]);
  expect((await offerOf(amy, 1_000)).paths.map(({ introduction }) => introduction)).toEqual([
    ann.key,
  ]);
  pat.crash();
  await story.wait(60_000);
  expect((await amy.run("list")).links.pat.remoteAddress).toBeNull();
  expect(amy.state.linkStatuses.get("pat").failures).toBe(1);
  await pat.start();
  expect((await pat.run("list")).links.amy.localKey).toBe(keyAt(amy));
});

test("gossip is asked for under a throwaway key, and none is passed on", async () => {
  const { story, pat, ann, amy, bob, ben } = await between("lightning");
  const askers = () =>
    amy.state.connections
      .all()
      .filter(({ role }) => role.kind === "reader")
      .map(({ remoteKey }) => remoteKey);
  const [first] = askers();
  const onLink = [];
  const { network } = story.world;
  const conditions = network["conditions"];
  const { onSend } = conditions;
  conditions.onSend = (from, to, bytes, id) => {
    if (from === pat.sim.host && pat.state.connections.get(id)?.role.kind === "link")
      onLink.push(valueOrThrow(decodeMessage(bytes)).kind);
    return onSend(from, to, bytes, id);
  };
  await pat.restart();
  await story.wait(20_000);
  expect(askers()).toHaveLength(1);
  expect([first, pat.key, keyAt(amy)]).not.toContain(askers()[0]);
  expect(amy.state.links.size).toBe(2);
  expect(onLink).toContain("channel_reestablish");
  expect(onLink.filter((kind) => /query|filter/.test(kind))).toEqual([]);

  expect([ann.key, ben.key].map((key) => !!pat.state.graph.node(key))).toEqual([true, true]);
  expect(amy.state.graph.node(ben.key)).toBeUndefined();
  await paysInvoice(ben, await bob.invoice(50_000));
  await paysInvoice(pat, await ben.invoice(1_000));
});

test("a peer that takes no strangers is asked for gossip on its link", async () => {
  const story = new Story();
  const pat = await story.node("pat", PRIVATE);
  const [amy, ann] = [await story.node("amy", { allowedPeers: [] }), await story.node("ann")];
  await story.channel(amy, ann, 100_000, "lightning");
  await join(pat, amy, "lightning");
  await announce(story);
  expect(pat.state.graph.node(ann.key)).toBeDefined();
});

test("the node pays requests, and passes on no search, announcement or message", async () => {
  const { story, pat, amy, bob } = await between("iou");
  await pat.pays(amy, 1_000);
  expect(bob.state.announcements.size).toBe(0);
  const start = story.sent.length;
  expect(await bob.pay(await amy.request(1_000))).toMatchObject({ status: "cancelled" });
  const hops = [
    { key: keyAt(bob), data: { nextKey: amy.key } },
    { key: amy.key, data: {} },
  ];
  const content = { type: 65n, bytes: "00" };
  await bob.perform((step) => sendMessage(step, blindPath(hops, step.random(32)), { content }));
  await story.quiet();
  const sent = story.sent.slice(start);
  expect(sent.filter(({ to }) => to === "pat").map(({ kind }) => kind)).toEqual(
    expect.arrayContaining(["route_seek", "onion_message"]),
  );
  expect(sent.filter(({ from, to }) => from === "pat" && to === "amy")).toEqual([]);
});

test("an offer is answered only through its own peer, wherever the asker wants the answer", async () => {
  const { story, pat, amy, bob } = await between("iou");
  const offer = await offerOf(pat, 1_000);
  expect(offer.paths.map(({ introduction }) => introduction)).toEqual([amy.key]);
  await story.channel(bob, amy, 10_000);
  const start = story.sent.length;
  expect(await ask(bob, offer.paths[0], requestFor(bob, offer))).toHaveLength(1);

  const replyPath = blindPath([{ key: bob.key, data: {} }], story.world.random.hex(32));
  const content = { type: INVOICE_REQUEST_TYPE, bytes: hexOf(requestFor(bob, offer)) };
  const pathId = pat.state.offers.get(offer.offerId).secret;
  await pat.perform((step) =>
    step.raise({
      kind: "messageArrived",
      content,
      replyPath,
      pathId,
      blindedPrivateKey: fromHex(""),
    }),
  );
  await story.quiet();
  const answers = story.sent.slice(start).filter(({ from }) => from === "pat");
  expect(answers.map(({ to }) => to)).toEqual(["amy", "amy"]);
});

test("an offer under the node's own key is not answered on a masked link", async () => {
  const story = new Story();
  const [pat, amy, bob] = [
    await story.node("pat"),
    await story.node("amy"),
    await story.node("bob"),
  ];
  await join(pat, amy, "iou");
  const offer = await offerOf(pat, 1_000, { public: true });
  await setPrivacy(pat, true);
  await join(pat, bob, "iou");
  expect(await ask(amy, pat.key, requestFor(amy, offer))).toHaveLength(1);
  expect(await ask(bob, keyAt(bob), requestFor(bob, offer))).toEqual([]);
});

test("what would show the node's key is refused by name", async () => {
  const { story, pat, amy } = await between("lightning");
  const lone = await story.node("lone", PRIVATE);
  const bare = valueOrThrow(parseUrl("amikolink://amy/x", "amikolink"));
  const deposit = { link: "amy", amountSat: 100_000n, type: "lightning", public: true };
  expect([
    await codeOf(pat.run("makelink", { name: "x" })),
    await codeOf(pat.run("makelink", { name: "x", url: bare })),
    await codeOf(pat.request(1_000)),
    await codeOf(pat.run("makemeetingpoint", { name: "Mine" })),
    await codeOf(pat.run("deposit", deposit)),
    await codeOf(offerOf(pat, 1_000, { public: true })),
    await codeOf(lone.invoice(1_000)),
    await codeOf(offerOf(lone, 1_000)),
    await codeOf(pat.invoice(60_000)),
    await codeOf(amy.connect(lone)),
  ]).toEqual([
    "private-gives-no-url",
    "private-needs-whole-url",
    "private-makes-no-request",
    "private-hosts-nothing",
    "private-channels-only",
    "private-offers-only",
    "private-without-channel",
    "private-without-channel",
    "private-needs-one-peer",
    "peer-link-not-allowed",
  ]);
  await expect(amy.run("deposit", { ...deposit, link: "pat" })).rejects.toThrow(/private/);
  expect(pat.state.channels.size).toBe(2);
  expect(await codeOf(pat.pay(await pat.invoice(1_000)))).toBe("payee-is-self");
});

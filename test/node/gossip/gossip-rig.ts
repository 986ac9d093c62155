// One gossip service on virtual time, with peers and a chain that the test plays.
import { onTestFinished, expect } from "vitest";
import { fromHex, toHex, utf8 } from "../../../src/base/bytes.js";
import { UserError, valueOrThrow } from "../../../src/base/errors.js";
import { GENESIS_HASH } from "../../../src/bitcoin/chain-identity.js";
import { sha256 } from "../../../src/bitcoin/hash.js";
import { pointOf } from "../../../src/bitcoin/lightning/keys.js";
import { fundingScript, p2wsh } from "../../../src/bitcoin/lightning/scripts.js";
import { Core } from "../../../src/core/api/core.js";
import { VirtualDisk } from "../../../src/lab/sim/world/virtual-disk.js";
import { World } from "../../../src/lab/sim/world/world.js";
import { GossipService } from "../../../src/node/gossip/gossip-service.js";
import { GOSSIP_LIMITS } from "../../../src/node/gossip/limits.js";
import { Poll } from "../../../src/node/gossip/poll/poll.js";
import { SnapshotFollower } from "../../../src/node/gossip/snapshots/snapshot-follower.js";
import { decodeIds, encodeIds } from "../../../src/wire/gossip/encoded-lists.js";
import { encodeAlias } from "../../../src/wire/gossip/node-fields.js";
import { signatureOn, UNSIGNED } from "../../../src/wire/gossip/signatures.js";
import { decodeMessage, encodeMessage } from "../../../src/wire/messages/messages.js";
import { shortIdOf } from "../../../src/wire/short-channel-id.js";

export const secretOf = (name) => sha256(utf8(name));
export const keyOf = (name) => pointOf(secretOf(name));
export const idsIn = ({ encodedIds }) => valueOrThrow(decodeIds(encodedIds));

export async function gossipRig({
  chain = { network: "regtest" },
  limits = {},
  graphFile = new VirtualDisk().graphFile,
  coins = new Map(),
  host = "203.0.113.7",
  canCheck = true,
  /** The peers that the user has connected to. */
  chosen = [],
  graphSnapshots = undefined,
} = {}) {
  const world = new World(1);
  const { schedule } = world;
  const endpoint = { host, port: 9735 };
  const config = { privateKey: secretOf("us"), publicKey: keyOf("us"), alias: "us", endpoint };
  const { state } = new Core(config, [{ table: "node", key: "self", record: { chain } }]);
  const chainHash = GENESIS_HASH[chain.network];
  const peers = new Map();
  const logs = [];
  const news = [];
  const link = (name, fields) =>
    state.links.put(name, { name, peerKey: keyOf(name), isByKey: true, channelIds: [], ...fields });
  const choose = (name) => link(name, { remote: { name, endpoint } });
  chosen.forEach(choose);
  const nextTurn = () => {
    rig.onTurn();
    return new Promise((resolve) => schedule.work(0, resolve));
  };
  const ask = async (answer) => {
    await nextTurn();
    if (rig.isChainAway) throw new UserError("The chain is away.");
    return answer();
  };

  const service = new GossipService(
    {
      state,
      config,
      graphFile,
      graphSnapshots,
      tell: (each) => news.push(each),
      logger: { log: (level, line) => logs.push(`${level}: ${line}`) },
      network: { send: (id, bytes) => peers.get(id).receive(bytes) },
      clock: {
        moment: () => ({ nowMs: schedule.nowMs, steadyMs: schedule.nowMs }),
        after: (delayMs, run) => schedule.timer(delayMs, run),
        nextTurn,
      },
      chain: {
        unspentAt: canCheck
          ? (positions) => ask(() => positions.map((each) => coins.get(shortIdOf(each))))
          : undefined,
        areUnspent: (outpoints) =>
          ask(() => {
            const unspent = new Set([...coins.values()].map(({ outpoint }) => outpoint));
            return outpoints.map((each) => unspent.has(each));
          }),
      },
    },
    { ...GOSSIP_LIMITS, ...limits },
    graphSnapshots ? { SnapshotFollower } : canCheck ? {} : { Poll },
  );
  onTestFinished(() => expect(logs.filter((line) => line.startsWith("error"))).toEqual([]));

  const rig = {
    service,
    logs,
    news,
    state,
    link,
    choose,
    coins,
    chainHash,
    graph: state.graph,
    isChainAway: false,
    onTurn: () => undefined,
    now: () => Math.floor(schedule.nowMs / 1_000),
    quiet: () => world.runUntilQuiet(),
    wait: (durationMs) => world.runFor(durationMs),
    stop: () => world.complete(service.stop()),
    async reachHeight(height) {
      state.chainView.put("self", { tip: { height } });
      service.onNewTip();
      await rig.quiet();
    },
    ids: () => [...state.graph.channels()].map(({ id }) => id),

    /** A node of another implementation, unless the traits say otherwise. */
    peer(name, traits = {}) {
      const peer = {
        got: [],
        gotBytes: 0,
        receive(bytes) {
          peer.got.push(valueOrThrow(decodeMessage(bytes)));
          peer.gotBytes += bytes.length;
        },
        gotOf: (kind) => peer.got.filter((each) => each.kind === kind),
        /** The signed messages since the last call. */
        takeGossip: () => peer.got.splice(0).filter(({ kind }) => /^(channel|node)_/.test(kind)),
        async says(...messages) {
          for (const message of messages) service.onHeard(name, message, encodeMessage(message));
          await rig.quiet();
        },
        filters: (firstTimestamp = 0, rangeSeconds = 0xffff_ffff) =>
          peer.says({ kind: "gossip_timestamp_filter", chainHash, firstTimestamp, rangeSeconds }),
        /** Answers our last query about a range. */
        lists(ids, more = {}) {
          const range = { chainHash, firstHeight: 0, blocks: 0xffff_ffff, syncComplete: 1 };
          const encodedIds = encodeIds(ids);
          return peer.says({ kind: "reply_channel_range", ...range, encodedIds, ...more });
        },
        endsAnswer: () =>
          peer.says({ kind: "reply_short_channel_ids_end", chainHash, fullInformation: 1 }),
      };
      peers.set(name, peer);
      const standard = { key: keyOf(name), isAmiko: false, hasGossipQueries: true };
      service.addPeer({ connectionId: name, link: name, ...standard, ...traits });
      return peer;
    },

    /** Funded with 1,000 satoshi, and deep. */
    channel(shortId, owners = ["ann", "ben"], fields = {}) {
      const names = owners.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
      const [nodeKey1, nodeKey2] = names.map(keyOf);
      const signers = [...names, ...names.map((name) => `${name}'s funding`)];
      const [fundingKey1, fundingKey2] = signers.slice(2).map(keyOf);
      const signedWith = (sign) => ({
        kind: "channel_announcement",
        nodeSignature1: sign(signers[0]),
        nodeSignature2: sign(signers[1]),
        fundingSignature1: sign(signers[2]),
        fundingSignature2: sign(signers[3]),
        ...{ features: "", chainHash, shortId, nodeKey1, nodeKey2, fundingKey1, fundingKey2 },
        extra: "",
        ...fields,
      });
      const unsigned = signedWith(() => UNSIGNED);
      const announcement = signedWith((name) => signatureOn(unsigned, secretOf(name)));
      coins.set(shortId, {
        outpoint: `${toHex(sha256(fromHex(announcement.nodeSignature1)))}:0`,
        script: p2wsh(fundingScript(fundingKey1, fundingKey2)),
        amountSat: 1_000n,
        confirmations: 6,
      });
      const update = (end, more = {}) =>
        signedBy(names[end], {
          ...{ kind: "channel_update", chainHash, shortId, timestamp: rig.now() },
          ...{ messageFlags: 1, channelFlags: end, marginBlocks: 40 },
          ...{ minMsat: 1n, baseMsat: 0n, ppm: 0, maxMsat: 1_000_000n },
          ...more,
        });
      return { announcement, update, whole: [announcement, update(0), update(1)] };
    },

    node: (name, more = {}) =>
      signedBy(name, {
        ...{ kind: "node_announcement", features: "", timestamp: rig.now(), key: keyOf(name) },
        ...{ color: "010203", alias: encodeAlias(name), addresses: "" },
        ...more,
      }),
  };
  await world.complete(service.start());
  return rig;
}

function signedBy(name, fields) {
  const unsigned = { signature: UNSIGNED, extra: "", ...fields };
  return { ...unsigned, signature: signatureOn(unsigned, secretOf(name)) };
}

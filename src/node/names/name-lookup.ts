// From a BIP 353 name to its proven `bitcoin:` URI. Nothing is cached, so no record outlives its TTL.
import { fromHex } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { asTyped, quotedInBrief } from "../../base/text.js";
import { curve } from "../../bitcoin/curve.js";
import type { NodeKey } from "../../bitcoin/ids.js";
import { isStillConnecting } from "../../core/api/queries/channels.js";
import type { StateView } from "../../core/kernel/state.js";
import { connectionTo } from "../../core/routing/messages/ways.js";
import { askForProof } from "../../core/routing/names/ask.js";
import { ASK_FOR_OFFER, explainProofProblem } from "../../explanations/names.js";
import { recordNameOf, type PayeeName } from "../../wire/dns/payee-name.js";
import { uriInProof } from "../../wire/dns/proof.js";
import { IANA_ROOT_KEYS, type RootKey } from "../../wire/dns/root-keys.js";
import { isNodeKey } from "../../wire/names.js";
import type { FullNode } from "../narrow-node.js";
import type { Dns } from "../ports/dns.js";
import { whyNoTestRoot } from "./test-root.js";

/** Longer than one of our own nodes waits for its DNS server. */
const PEER_WAIT_MS = 15_000;
const CONNECTION_WAIT_MS = 3_000;

const NO_SOURCE =
  "This node has nowhere to look names up. In the [names] section of its settings, set dnsServer " +
  "to the IP address of a DNS server, or dnsPeer to a link whose node answers, and start it again.";

function keyOfPeer(state: StateView, peer: string): NodeKey {
  if (isNodeKey(peer) && curve().isPublicKey(fromHex(peer))) return peer;
  const link = state.links.get(peer);
  if (link?.peerKey) return link.peerKey;
  const fault = link ? "a link that nobody has joined yet" : "neither a link nor a node's key";
  throw new UserError(
    `dnsPeer is ${quotedInBrief(peer)}, which is ${fault}. "links" shows which there are.`,
  );
}

async function proofFromPeer(node: FullNode, peer: string, domain: string): Promise<Uint8Array> {
  const key = await node.perform(({ state }) => keyOfPeer(state, peer));
  // A script may pay in the first moments after a start.
  await node.graphLoaded();
  await node.until(
    (state) => connectionTo(state, key) ?? (!isStillConnecting(state) || undefined),
    CONNECTION_WAIT_MS,
  );
  const id = await node.perform((step) => askForProof(step, key, domain));
  const outcome = await node.until((state) => state.proofQueries.get(id)?.outcome, PEER_WAIT_MS);
  await node.perform(({ state }) => state.proofQueries.delete(id));

  const subject = `The dnsPeer, ${asTyped(peer)},`;
  if (outcome === "undelivered") {
    throw new UserError(
      `${subject} is not connected, or takes no onion messages, and no other node leads to it. ` +
        "Try again when it is back, or set another.",
    );
  }
  if (!outcome) {
    throw new UserError(
      `${subject} did not answer within ${PEER_WAIT_MS / 1_000} seconds. It may be away or busy, or ` +
        "not look names up for others (answerPeers), and some nodes are silent about a name " +
        "that does not exist. Check the spelling, and try again.",
    );
  }
  if (outcome.proof !== "") return fromHex(outcome.proof);
  throw new UserError(
    `${subject} got no proof from its DNS server, or one too large to send. Try again later. ` +
      `If that does not help: ${ASK_FOR_OFFER}`,
  );
}

async function testRootOf(node: FullNode, dns: Dns): Promise<RootKey | undefined> {
  if (!dns.testRoot) return undefined;
  // The node may have started while its chain was away, and not know yet which it is.
  const chain = await node.perform(({ state }) => state.chain);
  const objection = whyNoTestRoot(dns, chain ?? (await node.chain.source.status()).identity);
  if (objection) throw new UserError(objection);
  return dns.testRoot();
}

export async function lookUpName(node: FullNode, dns: Dns, name: PayeeName): Promise<string> {
  const { namePeer } = node.config;
  const domain = recordNameOf(name);
  const testRoot = await testRootOf(node, dns);
  // The server is no fallback for the peer: it would learn whom we pay.
  const proof = await (namePeer ? proofFromPeer(node, namePeer, domain) : dns.fetchProof?.(domain));
  if (!proof) throw new UserError(NO_SOURCE);

  const nowMs = await node.perform((step) => step.nowMs);
  const uri = uriInProof(proof, name, testRoot ? [testRoot] : IANA_ROOT_KEYS, nowMs);
  if (uri.ok) return uri.value;
  const setting = namePeer ? "dnsPeer" : "dnsServer";
  const hasTestRoot = testRoot !== undefined;
  throw new UserError(explainProofProblem(uri.error, { name, setting, hasTestRoot, nowMs }));
}

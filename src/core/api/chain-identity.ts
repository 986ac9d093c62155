import {
  describeChain,
  isSameKindOfChain,
  type ChainIdentity,
} from "../../bitcoin/chain-identity.js";
import type { State } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import { dialLink } from "../peers/redial.js";
import { SELF } from "../records/schemas/tables.js";

/** Why this state cannot be used on that chain. */
export function chainMismatch(state: State, found: ChainIdentity): string | undefined {
  if (!state.chain) return undefined;
  if (isSameKindOfChain(state.chain, found)) {
    if (state.chain.dummyId === found.dummyId || !state.nodeRecord.require(SELF).scan)
      return undefined;
    return (
      "This node has Lightning channels on another dummy chain than the one that it found. Nothing " +
      "was changed. Set dummyChain back to that chain's file, or start a new node in another folder."
    );
  }
  return (
    `This node's state belongs to ${describeChain(state.chain)}, but RPCURL leads to ` +
    `${describeChain(found)}. Nothing was changed. Set RPCURL back, or start a new node in ` +
    `another folder.`
  );
}

export function onChainFound(step: Step, chain: ChainIdentity): void {
  const { state } = step;
  const known = state.chain;
  if (known && known.dummyId === chain.dummyId) return;
  if (known) {
    step.warn(
      "This is another dummy chain than the one that this node ran on before. Its IOU channels " +
        "go on, and its wallet starts afresh.",
    );
  }
  state.nodeRecord.put(SELF, { ...state.nodeRecord.get(SELF), chain });
  for (const link of state.links.all()) dialLink(step, link.name);
}

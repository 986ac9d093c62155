import {
  describeChain,
  isSameKindOfChain,
  type ChainIdentity,
} from "../../bitcoin/chain-identity.js";
import type { State } from "../../core/kernel/state.js";
import { SELF } from "../../core/records/schemas/tables.js";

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
    `This node's state belongs to ${describeChain(state.chain)}, but its settings lead to ` +
    `${describeChain(found)}. Nothing was changed. Set RPCURL or [chain] server back, or start a new node in ` +
    `another folder.`
  );
}

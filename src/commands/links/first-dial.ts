import { UserError } from "../../base/errors.js";
import { NEW_LINK_STATUS } from "../../core/api/queries/node.js";
import { errorOfFailure } from "../../explanations/explain.js";
import type { AmikoNode } from "../../node/amiko-node.js";

/** How the first call on a new link has gone. Rejects if the peer has turned the link down. */
export async function firstDial(
  node: AmikoNode,
  name: string,
  waitMs: number,
): Promise<{ connected: boolean; problem?: string }> {
  if (!(await node.read(({ state }) => state.chain))) {
    return { connected: false, problem: "this node has not reached its bitcoind yet" };
  }
  const status = await node.until((state) => {
    const current = state.linkStatuses.get(name) ?? {
      ...NEW_LINK_STATUS,
      problem: "It was disconnected.",
    };
    const isOver = current.connectionId ?? current.refusal ?? current.problem;
    return isOver ? { ...current, isRemoved: !state.links.get(name) } : undefined;
  }, waitMs);

  if (status?.refusal) throw errorOfFailure(status.refusal, { before: "The link was not made." });
  if (status?.isRemoved) throw new UserError(`The link was not made. ${status.problem}`);
  if (status?.connectionId) return { connected: true };
  return { connected: false, problem: status?.problem ?? "the peer has not answered yet" };
}

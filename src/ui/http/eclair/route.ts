import type { AmikoNode } from "../../../node/amiko-node.js";
import { ChannelTotals } from "./channel-totals.js";
import { fieldError, Form } from "./form.js";

interface EclairContext {
  readonly node: AmikoNode;
  readonly alias: string;
  /** New at each start. */
  readonly instanceId: string;
  readonly channelTotals: ChannelTotals;
  /** Absent where the node is not its own program's to stop. */
  readonly requestStop?: () => void;
}

/** Amounts in its answer are numbers, in the unit that Eclair has for each field. */
export interface EclairRoute {
  readonly name: string;
  /**
   * Any other field is refused. A route that changes something must have this: to ignore a fee
   * limit, an address or a misspelt name would do something else with the money than was asked.
   */
  readonly takesOnly?: readonly string[];
  /** Rejects with a `UserError` if it is refused. */
  answer(form: Form, context: EclairContext): Promise<unknown>;
}

export function eclairContext(
  node: AmikoNode,
  alias: string,
  requestStop?: () => void,
): EclairContext {
  const channelTotals = new ChannelTotals(node.history);
  return { node, alias, instanceId: crypto.randomUUID(), channelTotals, requestStop };
}

export function callRoute(
  route: EclairRoute,
  context: EclairContext,
  entries: Iterable<[string, string]>,
): Promise<unknown> {
  const form = new Form(entries);
  const { name, takesOnly } = route;
  const unsupported = takesOnly && form.names.find((field) => !takesOnly.includes(field));
  if (unsupported !== undefined) {
    throw fieldError(
      unsupported,
      `is not supported: ${name} takes ${takesOnly!.join(", ") || "none"}`,
    );
  }
  return route.answer(form, context);
}

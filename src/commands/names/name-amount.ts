// The amount of `pay`, which for a name is asked only once its record is known to leave it open.
import { UserError } from "../../base/errors.js";
import { ok } from "../../base/result.js";
import { parseAmount } from "../../bitcoin/parse-amount.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { Input, Parameter } from "../command.js";
import { needsAmount, openAmountArgument } from "../payments/options.js";
import { payableOfName } from "./name-payable.js";
import { isNamedPayee, type NamedPayee } from "./named-payee.js";

/** A name that cannot be paid needs none. `pay` says why, unless it finds an earlier payment. */
async function leavesAmountOpen(node: AmikoNode, payee: NamedPayee): Promise<boolean> {
  try {
    const payable = await payableOfName(node, payee);
    return payable.ok && needsAmount(payable.value);
  } catch (error) {
    if (error instanceof UserError) return false;
    throw error;
  }
}

export function amountOrNameArgument(payableName: string): Parameter {
  const plain = openAmountArgument(payableName);
  function payeeIn(input: Input): NamedPayee | undefined {
    const payable = input[payableName] as object;
    return isNamedPayee(payable) ? payable : undefined;
  }
  return {
    ...plain,
    async implied(node, input) {
      const payee = payeeIn(input);
      if (!payee) return plain.implied!(node, input);
      return (await leavesAmountOpen(node, payee)) ? undefined : "";
    },
    async parse(text, node, input) {
      const payee = payeeIn(input);
      if (!payee) return plain.parse!(text, node, input);
      const isLeftOut = text === "" && !(await leavesAmountOpen(node, payee));
      return isLeftOut ? ok(undefined) : parseAmount(text);
    },
  };
}

// One payment of the file, made with the commands that a user would type.
import { UserError, valueOrThrow } from "../../base/errors.js";
import { ZERO_MSAT, type Msat } from "../../bitcoin/amount.js";
import { UNATTENDED } from "../../commands/call.js";
import { createinvoice } from "../../commands/createinvoice.js";
import { keysend } from "../../commands/keysend.js";
import { pay } from "../../commands/pay.js";
import { request } from "../../commands/request.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { readInvoice } from "../../wire/invoice/read-invoice.js";
import { parseUrl } from "../../wire/urls.js";
import type { PaymentEntry } from "../network-file/network.js";
import type { Sought } from "../traffic.js";
import type { NodesByName } from "./build-network.js";
import { falsifyGraph, withFalseHints, type FalseTerms } from "./false-terms.js";
import type { SimNode } from "./sim-node.js";
import { Violation, type World } from "./world.js";

/** Far beyond all of a node's own timeouts, and the longest fault. */
const ANSWER_WAIT_MAX_MS = 3_600_000;
const RESTART_POLL_MS = 500;

export interface Order extends PaymentEntry {
  /** Unique, so that the payment can be found in messages and logs. */
  readonly receipt: string;
  /** What the payer of an onion wrongly takes the forwarders' terms to be. */
  readonly falseTerms?: FalseTerms;
}

/** What the payer's user was told. */
export interface Answer {
  readonly status: "committed" | "cancelled" | "pending";
  readonly reason?: string;
}

export interface Ending extends Omit<Sought, "receipt"> {
  readonly status: "committed" | "cancelled";
  readonly feeMsat: Msat;
  readonly reason?: string;
}

const PAYER_CRASHED: Answer = { status: "pending", reason: "The payer crashed." };

type Paying = (payer: AmikoNode) => Promise<Answer>;

/** The payee's part. It gives the payer's. */
async function askToBePaid(payee: AmikoNode, order: Order): Promise<Paying> {
  const { by, amountSat, receipt, falseTerms } = order;
  if (by === "keysend") {
    // It has no receipt to be found by.
    const input = { node: payee.config.publicKey, amountSat, externalId: receipt };
    return (payer) => keysend.run(payer, input, UNATTENDED);
  }
  if (by === "invoice") {
    const { invoice } = await createinvoice.run(
      payee,
      { amountSat, description: receipt },
      UNATTENDED,
    );
    const url = withFalseHints(valueOrThrow(readInvoice(invoice)), falseTerms);
    return (payer) => pay.run(payer, { url }, UNATTENDED);
  }
  const made = await request.run(payee, order, UNATTENDED);
  const url = valueOrThrow(parseUrl(made.url, "amikopay"));
  return (payer) => pay.run(payer, { url }, UNATTENDED);
}

async function requestAndPay(world: World, nodes: NodesByName, order: Order): Promise<Answer> {
  const whenUp = async (name: string): Promise<SimNode> => {
    while (!nodes.get(name)!.isRunning) await world.sleep(RESTART_POLL_MS);
    return nodes.get(name)!;
  };

  let paying: Paying | undefined;
  while (!paying) {
    const payee = await whenUp(order.to);
    paying = await payee.unlessDown((node) => askToBePaid(node, order));
  }

  const payer = await whenUp(order.from);
  if (order.falseTerms) falsifyGraph(payer.state.graph, order.falseTerms);
  try {
    return (await payer.unlessDown(paying)) ?? PAYER_CRASHED;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return { status: "cancelled", reason: error.message };
  }
}

export function makePayment(world: World, nodes: NodesByName, order: Order): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const cancelAlarm = world.schedule.timer(ANSWER_WAIT_MAX_MS, () =>
      reject(new Violation(`${order.from} never got an answer about ${order.receipt}.`)),
    );
    requestAndPay(world, nodes, order).finally(cancelAlarm).then(resolve, reject);
  });
}

/** Once all is at rest, the payer's log has the last word. It must bear out what was answered. */
export function endingOf(payer: SimNode, { receipt }: Order, answer: Answer): Ending {
  const rows = payer.disk.paymentLog.filter(
    (row) => (row.externalId ?? row.receipt) === receipt && row.direction === "sent",
  );
  if (rows.length > 1) throw new Violation(`${payer.name} has logged ${receipt} more than once.`);
  const ending = rows[0] ?? { status: "cancelled", feeMsat: ZERO_MSAT, reason: answer.reason };
  if (answer.status !== "pending" && answer.status !== ending.status) {
    throw new Violation(
      `${payer.name} said that ${receipt} was ${answer.status}, but it is ${ending.status}.`,
    );
  }
  return ending;
}

// One payment of the file, made with the commands that a user would type.
import { UserError } from "../../base/errors.js";
import { toMsat, ZERO_MSAT, type Msat } from "../../bitcoin/amount.js";
import { callCommand } from "../../commands/call.js";
import { reasonFields } from "../../explanations/explain.js";
import { hasReceipt, makeBill, type Bill } from "../bill.js";
import type { PaymentEntry } from "../network-file/network.js";
import type { Answer } from "../report/report.js";
import type { Sought } from "../report/traffic.js";
import { trampolineLink } from "../trampoline-link.js";
import type { ChainAudit } from "./audits/chain-audit.js";
import { rowsOf } from "./audits/stored-rows.js";
import { falsifyGraph, misinformed, type FalseTerms } from "./faults/false-terms.js";
import { trampolineLinkOf } from "./faults/trampolines.js";
import type { NodesByName } from "./virtual-site.js";
import type { SimNode } from "./world/sim-node.js";
import { Violation, type World } from "./world/world.js";

/** Far beyond all of a node's own timeouts, and the longest fault. */
const ANSWER_WAIT_MAX_MS = 3_600_000;
const RESTART_POLL_MS = 500;

export interface Order extends PaymentEntry {
  /** Unique, so that the payment can be found in messages and logs. */
  readonly receipt: string;
  /** What the payer of an onion wrongly takes the forwarders' terms to be. */
  readonly falseTerms?: FalseTerms;
  readonly hold?: boolean;
  readonly asksTrampoline?: boolean;
}

interface Ending extends Omit<Sought, "receipt"> {
  readonly status: "committed" | "cancelled";
  readonly feeMsat: Msat;
  readonly reason?: string;
  readonly code?: string;
}

export interface TimedAnswer extends Answer {
  readonly timeMs?: number;
}

const PAYER_CRASHED: Answer = { status: "pending", reason: "The payer crashed." };

function trampolineFor(order: Order, nodes: NodesByName): string | undefined {
  const [payer, payee] = [nodes.get(order.from)!, nodes.get(order.to)!];
  if (order.by !== "trampoline")
    return order.asksTrampoline ? trampolineLinkOf(payer, payee) : undefined;
  const running = [...nodes.values()].filter(({ isRunning }) => isRunning);
  const states = new Map(running.map(({ config, state }) => [config.publicKey, state]));
  const amountMsat = toMsat(order.amountSat);
  return trampolineLink(payer, payee.config.publicKey, amountMsat, (key) => states.get(key));
}

async function requestAndPay(world: World, nodes: NodesByName, order: Order): Promise<TimedAnswer> {
  const whenUp = async (name: string): Promise<SimNode> => {
    while (!nodes.get(name)!.isRunning) await world.sleep(RESTART_POLL_MS);
    return nodes.get(name)!;
  };

  let bill: Bill | undefined;
  try {
    while (!bill) bill = await (await whenUp(order.to)).unlessDown((node) => makeBill(node, order));
  } catch (error) {
    // A private payee has no invoice to give while no one peer can bring the amount.
    if (!(error instanceof UserError && error.code?.startsWith("private-"))) throw error;
    return { status: "cancelled", reason: error.message, code: error.code };
  }
  const { command } = bill;

  const payer = await whenUp(order.from);
  const trampoline = trampolineFor(order, nodes);
  const fields = { ...bill.fields, ...(trampoline && { trampoline }) };
  const paying = order.falseTerms ? misinformed(command, order.falseTerms) : command;
  if (order.falseTerms) falsifyGraph(payer.state.graph, order.falseTerms);
  const startMs = world.schedule.nowMs;
  const timed = ({ status, reason, code }: Answer): TimedAnswer => ({
    status,
    reason,
    code,
    timeMs: world.schedule.nowMs - startMs,
  });
  try {
    const answer = await payer.unlessDown((node) => callCommand(node, paying, fields));
    return answer ? timed(answer) : PAYER_CRASHED;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return timed({ status: "cancelled", reason: error.message, code: error.code });
  }
}

export function makePayment(world: World, nodes: NodesByName, order: Order): Promise<TimedAnswer> {
  return new Promise((resolve, reject) => {
    const cancelAlarm = world.schedule.timer(ANSWER_WAIT_MAX_MS, () =>
      reject(new Violation(`${order.from} never got an answer about ${order.receipt}.`)),
    );
    requestAndPay(world, nodes, order).finally(cancelAlarm).then(resolve, reject);
  });
}

/** Once all is at rest, the payer's log has the last word. It must bear out what was answered. */
export function endingOf(
  payer: SimNode,
  { receipt }: Order,
  answer: Answer,
  audit: ChainAudit,
): Ending {
  const rows = payer.disk.paymentLog.filter(
    (row) => hasReceipt(row, receipt) && row.direction === "sent",
  );
  if (rows.length > 1) throw new Violation(`${payer.name} has logged ${receipt} more than once.`);
  // After old files have come back, the log may lack a row that history has, or had.
  const others = [...rowsOf(payer.disk), ...audit.records.lostRowsOf(payer)]
    .filter((row) => row.kind === "payment")
    .map(({ data }) => data);
  const row =
    rows[0] ?? others.find((each) => hasReceipt(each, receipt) && each.direction === "sent");
  const { reason, code } = answer;
  const ending: Ending = row
    ? { ...row, reason: undefined, ...reasonFields(row.reason) }
    : { status: "cancelled", feeMsat: ZERO_MSAT, reason, code };
  if (answer.status !== "pending" && answer.status !== ending.status) {
    throw new Violation(
      `${payer.name} said that ${receipt} was ${answer.status}, but it is ${ending.status}.`,
    );
  }
  return ending;
}

// `traffic`: payments between random nodes, in the background.
import { messageOf, UserError } from "../../../base/errors.js";
import { sat, type Sat } from "../../../bitcoin/amount.js";
import { callCommand } from "../../../commands/call.js";
import { idOfUuid } from "../../../commands/views/ids.js";
import { isClosing } from "../../../core/channels/channel.js";
import { peerKeyOf } from "../../../core/peers/link.js";
import type { Channel } from "../../../core/records/channel-records.js";
import { makeBill } from "../../bill.js";
import type { TrafficCounts } from "../../shapes.js";
import { SeededRandom } from "../../sim/world/seeded-random.js";
import type { LabNode } from "../lab-node.js";

/** Beyond this, a turn is left out, so a network that is slow or stuck is not buried. */
const UNDER_WAY_MAX = 32;
const RECEIPT = /^lab traffic \d+$/;

export const isTraffic = (receipt: string): boolean => RECEIPT.test(receipt);

export interface TrafficPlan {
  readonly perSecond: number;
  readonly amountsSat: readonly [Sat, Sat];
  readonly seed: number;
}

interface Surroundings {
  readonly running: readonly LabNode[];
  /** A line of the prompt waits for the network to come to rest, which it never would. */
  readonly isAwaitingRest: boolean;
  readonly folder: { log(line: string): void };
  nodeWithKey(key: string): LabNode | undefined;
}

export class BackgroundTraffic {
  readonly counts: { -readonly [Name in keyof TrafficCounts]: number } = {
    committed: 0,
    cancelled: 0,
    pending: 0,
  };
  private readonly random: SeededRandom;
  private readonly timer: NodeJS.Timeout;
  private readonly underWay = new Set<Promise<void>>();
  private started = 0;

  constructor(
    private readonly lab: Surroundings,
    readonly plan: TrafficPlan,
  ) {
    this.random = new SeededRandom(`${plan.seed} traffic`);
    this.timer = setInterval(() => this.takeTurn(), 1_000 / plan.perSecond);
  }

  /** Resolves once the payments under way have been answered. */
  async stop(): Promise<void> {
    clearInterval(this.timer);
    await Promise.all(this.underWay);
  }

  /** A turn that is left out draws nothing, so the seed alone decides the order of payments. */
  private takeTurn(): void {
    const { lab, random, underWay, counts } = this;
    if (lab.isAwaitingRest || underWay.size >= UNDER_WAY_MAX) return;
    const payers = lab.running.filter((node) => this.peersOf(node).length > 0);
    if (payers.length === 0) return;
    const payer = random.pick(payers);
    const payee = random.pick(this.reachedFrom(payer));
    const [least, most] = this.plan.amountsSat;
    const amountSat = sat(BigInt(random.between(Number(least), Number(most))));

    counts.pending += 1;
    const paying = this.pay(payer, payee, amountSat)
      .catch((error: unknown) => {
        if (!(error instanceof UserError)) lab.folder.log(`Traffic: ${messageOf(error)}`);
        return "cancelled" as const;
      })
      .then((status) => {
        counts.pending -= 1;
        counts[status] += 1;
        underWay.delete(paying);
      });
    underWay.add(paying);
  }

  private async pay(payer: LabNode, payee: LabNode, amountSat: Sat): Promise<keyof TrafficCounts> {
    const by = this.reachedFrom(payer, "lightning").includes(payee) ? "invoice" : "request";
    const receipt = `lab traffic ${(this.started += 1)}`;
    const { node } = payer;
    const { command, fields, requestId } = await makeBill(payee.node, { amountSat, receipt, by });
    const { id, status } = await callCommand(node, command, fields).catch(async (error) => {
      await payee.call("cancel", { id: requestId });
      throw error;
    });
    // Unpaid bills would pile up to the payee's limit.
    if (status === "cancelled") await payee.call("cancel", { id: requestId });
    if (status !== "pending") return status;
    void this.countWhenEnded(payer, id);
    return status;
  }

  /** For a payment that outlasts its command, as a held one does. */
  private async countWhenEnded(payer: LabNode, id: string): Promise<void> {
    const ownId = idOfUuid(id);
    try {
      await payer.node.until((state) => !state.payments.get(ownId) || undefined);
      const { status } = await payer.call<{ status: keyof TrafficCounts }>("lookup", { id });
      this.counts.pending -= 1;
      this.counts[status] += 1;
    } catch {
      // Its payer has stopped, so as far as the lab knows, it is pending still.
    }
  }

  private peersOf({ state }: LabNode, kind?: Channel["kind"]): LabNode[] {
    return state.channels
      .all()
      .filter((channel) => channel.kind === (kind ?? channel.kind) && !isClosing(channel))
      .flatMap(({ link }) => this.lab.nodeWithKey(peerKeyOf(state, link)) ?? [])
      .filter(({ status }) => status === "running");
  }

  /** In the lab's order, and not in that of its channels, which were opened side by side. */
  private reachedFrom(payer: LabNode, kind?: Channel["kind"]): LabNode[] {
    const reached = new Set([payer]);
    for (const node of reached) for (const peer of this.peersOf(node, kind)) reached.add(peer);
    return this.lab.running.filter((node) => node !== payer && reached.has(node));
  }
}

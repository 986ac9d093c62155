// Tells each open page what happens in the lab, as lines of JSON on a response that stays open.
import type { ServerResponse } from "node:http";
import type { HttpLimits } from "../../ui/http/limits.js";
import { ALWAYS, HttpError } from "../../ui/http/reply.js";
import type { Lab, LabNews } from "../live/lab.js";
import { snapshotOf } from "../live/observers/snapshot.js";
import type { PaymentTrace } from "../shapes.js";
import type { FeedEvent } from "./messages.js";

/** The dummy chain tells nobody of a block that a node outside the lab has made. */
const REFRESH_MS = 2_000;

const lineOf = (event: FeedEvent): string => `${JSON.stringify(event)}\n`;

export class Feed {
  private readonly pages = new Set<ServerResponse>();
  private readonly refresher = setInterval(() => this.onChange(), REFRESH_MS);
  private lastState = "";
  private height?: number;

  constructor(
    private readonly lab: Lab,
    private readonly limits: HttpLimits,
  ) {
    lab.on("change", this.onChange).on("payment", this.onPayment).on("news", this.onNews);
  }

  accept(page: ServerResponse): void {
    const { listenersMax } = this.limits;
    if (this.pages.size >= listenersMax) {
      throw new HttpError(429, `${listenersMax} views are open, which is the limit. Close one.`);
    }
    this.pages.add(page);
    page.once("close", () => this.pages.delete(page));
    page.setTimeout(0);
    page.writeHead(200, { ...ALWAYS, "content-type": "application/x-ndjson" });
    const past = [...this.lab.tracer.traces.values()].map((payment) =>
      lineOf({ kind: "payment", payment, isPast: true }),
    );
    page.write(this.stateLine() + past.join(""));
    this.lastState = "";
    this.onChange();
  }

  close(): void {
    clearInterval(this.refresher);
    this.lab.off("change", this.onChange).off("payment", this.onPayment).off("news", this.onNews);
    for (const page of this.pages) page.end();
    this.pages.clear();
  }

  private readonly onChange = (): void => {
    if (this.pages.size === 0) return;
    void this.lab.chain
      .height()
      .catch(() => undefined)
      .then((height) => {
        this.height = height;
        const state = this.stateLine();
        if (state !== this.lastState) this.publish((this.lastState = state));
      });
  };

  private readonly onPayment = (payment: PaymentTrace): void =>
    this.publish(lineOf({ kind: "payment", payment, isPast: false }));

  private readonly onNews = ({ node, level, text }: LabNews): void => {
    // The lab's other news, such as a lesson's narration, is for the terminal.
    if (node === undefined && level !== "warning") return;
    this.publish(lineOf({ kind: "news", text: node === undefined ? text : `${node}: ${text}` }));
  };

  private stateLine(): string {
    const { lesson, chain } = this.lab;
    return lineOf({
      kind: "state",
      network: { ...snapshotOf(this.lab), chain: chain.name, height: this.height },
      lesson: lesson && {
        title: lesson.title,
        stepCount: lesson.stepCount,
        isPlaying: lesson.isPlaying,
        step: lesson.played.at(-1),
      },
    });
  }

  private publish(line: string): void {
    for (const page of this.pages) {
      if (page.writableLength > this.limits.listenerBacklogBytesMax) page.destroy();
      else page.write(line);
    }
  }
}

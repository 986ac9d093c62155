// Tells each open page what happens in the lab, as lines of JSON on a response that stays open.
import type { ServerResponse } from "node:http";
import type { HttpLimits } from "../../ui/http/limits.js";
import { ALWAYS, HttpError } from "../../ui/http/reply.js";
import type { Lab, LabNews } from "../live/lab.js";
import type { PaymentTrace } from "../shapes.js";
import { lessonViewOf } from "./lesson-actions.js";
import type { FeedEvent, NetworkView } from "./messages.js";
import { NetworkWatch } from "./network-watch.js";
import { inPageWords } from "./page-words.js";

/** The dummy chain tells nobody of a block that a node outside the lab has made. */
const REFRESH_MS = 2_000;

const NEWS_KEPT = 50;

const lineOf = (event: FeedEvent): string => `${JSON.stringify(event)}\n`;

export class Feed {
  private readonly pages = new Set<ServerResponse>();
  private readonly refresher = setInterval(() => this.onChange(), REFRESH_MS);
  private lastState = "";
  private readonly watch: NetworkWatch;
  private news: string[] = [];
  private newsCount = 0;

  constructor(
    private readonly lab: Lab,
    private readonly limits: HttpLimits,
    private readonly onError: (error: unknown) => void,
  ) {
    this.watch = new NetworkWatch(lab);
    lab.on("change", this.onChange).on("payment", this.onPayment).on("news", this.onNews);
    lab.on("rebuilt", this.onRebuilt);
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
    this.withState((state) => {
      if (!this.pages.has(page)) return;
      page.write(state + this.pastLines());
      this.lastState = "";
    });
  }

  close(): void {
    clearInterval(this.refresher);
    this.lab.off("change", this.onChange).off("payment", this.onPayment).off("news", this.onNews);
    this.lab.off("rebuilt", this.onRebuilt);
    for (const page of this.pages) page.end();
    this.pages.clear();
  }

  private readonly onChange = (): void => {
    if (this.pages.size === 0) return;
    this.withState((state) => {
      if (state !== this.lastState) this.publish((this.lastState = state));
    });
  };

  private readonly onRebuilt = (): void => {
    this.watch.startOver();
    this.news = [];
    if (this.pages.size > 0)
      this.withState((state) => this.publish((this.lastState = state) + this.pastLines()));
  };

  private readonly onPayment = (payment: PaymentTrace): void =>
    this.publish(this.paymentLine(payment, false));

  private readonly onNews = ({ node, level, text }: LabNews): void => {
    // The lab's other news, such as a lesson's narration, is for the terminal.
    if (node === undefined && level !== "warning") return;
    const words = (node === undefined ? "" : `${node}: `) + inPageWords(this.lab, text);
    const line = lineOf({ kind: "news", number: (this.newsCount += 1), text: words });
    this.news = [...this.news, line].slice(-NEWS_KEPT);
    this.publish(line);
  };

  private pastLines(): string {
    const traces = this.lab.isRebuilding ? [] : [...this.lab.tracer.traces.values()];
    const payments = traces.map((each) => this.paymentLine(each, true));
    return [...payments, ...this.news, lineOf({ kind: "caught-up" })].join("");
  }

  private paymentLine(trace: PaymentTrace, isPast: boolean): string {
    const payment = { ...trace, summary: inPageWords(this.lab, trace.summary) };
    return lineOf({ kind: "payment", payment, isPast });
  }

  private withState(use: (line: string) => void): void {
    this.watch
      .look()
      .then((network) => use(this.stateLine(network)))
      .catch(this.onError);
  }

  private stateLine(network: NetworkView): string {
    return lineOf({
      kind: "state",
      network,
      lesson: lessonViewOf(this.lab),
    });
  }

  private publish(line: string): void {
    for (const page of this.pages) {
      if (page.writableLength > this.limits.listenerBacklogBytesMax) page.destroy();
      else page.write(line);
    }
  }
}

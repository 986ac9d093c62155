import { printable } from "../base/text.js";
import type { News } from "./news.js";
import type { Logger } from "./ports/logger.js";

const EARLY_NEWS_MAX = 100;

/** Hands news to whoever listens. What comes before the first listener is kept for it. */
export class Newsroom {
  private readonly listeners = new Set<(news: News) => void>();
  private readonly reported = new Map<string, number>();
  private early?: News[] = [];

  constructor(private readonly logger: Logger) {}

  publish({ level, text }: News, about?: string): void {
    this.logger.log(level === "warning" ? "warn" : "info", text);
    if (about !== undefined && this.reported.has(about)) return;
    const news = { level, text: text.split("\n").map(printable).join("\n") };
    if (this.early && this.early.length < EARLY_NEWS_MAX) this.early.push(news);
    for (const listener of this.listeners) listener(news);
  }

  subscribe(listener: (news: News) => void, { isBystander = false } = {}): () => void {
    this.early?.forEach((news) => listener(news));
    if (!isBystander) this.early = undefined;
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  async reporting<T>(subject: string, work: () => Promise<T>): Promise<T> {
    const { reported } = this;
    reported.set(subject, (reported.get(subject) ?? 0) + 1);
    try {
      return await work();
    } finally {
      const others = reported.get(subject)! - 1;
      if (others > 0) reported.set(subject, others);
      else reported.delete(subject);
    }
  }
}

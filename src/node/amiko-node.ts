export interface News {
  readonly level: "info" | "warning";
  /** Safe to print. */
  readonly text: string;
}

/** A running node. */
export interface AmikoNode {
  /** Returns a function that ends the subscription. */
  onNews(listener: (news: News) => void): () => void;
  /** Resolves once the node has stopped: with the reason if it had to stop by itself. */
  readonly stopped: Promise<string | undefined>;
  stop(): Promise<void>;
}

// All that the stories know of a Lightning node. Amounts are in satoshi, and a channel goes by the
// id of its funding transaction.

export interface Peer {
  readonly key: string;
  /** On the loopback address. */
  readonly port: number;

  connect(other: Peer): Promise<void>;
  /** Resolves with the id of the funding transaction. */
  open(other: Peer, amountSat: number, options?: { isPrivate?: boolean }): Promise<string>;
  invoice(amountSat: number): Promise<string>;
  /** Rejects unless the payment succeeds. */
  pay(invoice: string): Promise<void>;
  /** As `pay`, for a peer that would otherwise answer nothing else meanwhile. */
  payAside?(invoice: string): Promise<void>;
  /** Absent from a node that has no BOLT 12. Without an amount, the payer chooses. */
  offer?(amountSat?: number): Promise<string>;
  /** Rejects unless the payment succeeds. The amount is for an offer that has none. */
  payOffer?(offer: string, amountSat?: number): Promise<void>;
  /** Asks for a close by agreement. */
  close(fundingTxid: string): Promise<void>;

  /** Its own side of each channel that can pay now, and that has no payment under way. */
  sidesSat(): Promise<Record<string, number>>;
  /** The public channels of which it knows both ends' terms. */
  channelsInGraph?(): Promise<number>;
  /** What its wallet holds on chain, confirmed. */
  walletSat(): Promise<number>;
  /** Resolves once it has read the chain up to there. */
  reach(height: number): Promise<void>;

  /** For a node that must not hear of a block from its peer first. Gives the way to resume. */
  pauseReading?(): () => void;

  logLines(): string[];
  /** A line of its log that tells of a warning or an error, sent or received. */
  readonly complaint: RegExp;
}

export interface Surroundings {
  /** As `startBitcoind` gives it. */
  readonly bitcoind;
  /** Where the node must call bitcoind, so that it gets the story's fee estimates. */
  readonly rpcUrl: string;
  /** Those estimates. Absent if there are none, as on any fresh regtest. */
  readonly satPerVbyte?: number;
  /** Its own, and empty. */
  readonly folder: string;
  /** What its wallet must hold at the start. */
  readonly coinsSat: bigint[];
  /** Takes the way to stop a thing, as soon as that has started. */
  atEnd(stop: () => unknown): void;
}

export interface Implementation {
  start(surroundings: Surroundings): Promise<Peer>;
  /** A smaller share gets no output in a close. */
  readonly dustLimitSat: number;
  /** The sizes of channel that it has at all, where those are fewer than the stories try. */
  readonly channelMinSat?: number;
  readonly channelMaxSat?: number;
  /** How many channels it opens with one peer in one block, if that is few. */
  readonly openingsMax?: number;
  /** Blocks until it uses a channel, and until it counts a payout. One, unless it says. */
  readonly confirmations?: number;
  /** The rate that it closes at without estimates, if that is above our own. */
  readonly fallbackSatPerVbyte?: number;
  readonly bitcoindOptions?: string[];
}

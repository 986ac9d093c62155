// Puts each question to every server that works. What they say is proved, so one honest server
// among them is enough to bring out what the others hide.
import { UserError } from "../../../base/errors.js";
import { plural } from "../../../base/text.js";
import type { NetworkName } from "../../../bitcoin/chain-identity.js";
import type { ServerChainSettings } from "../../../node/settings.js";
import { CheckedServer } from "./checked-server.js";
import { FollowedChain } from "./followed-chain.js";
import type { HeaderChain } from "./headers/header-chain.js";
import { followServer } from "./headers/header-sync.js";
import { Member } from "./member.js";
import { ServerFault, type Server, type ServerTip } from "./server.js";
import { allOrGrace, inTurns, within } from "./waiting.js";

export const PATIENCE = {
  /** How long the tips are taken as fresh. On regtest they are always asked for. */
  freshMs: 10_000,
  /** For the first tip. After that the caller is told to come back, and the work goes on. */
  firstTipMs: 6_000,
  /** The same, for the wallet's coins. */
  searchMs: 30_000,
  /** For the other servers, once one has given its tip or taken a transaction. */
  briefGraceMs: 3_000,
  /** For the other servers, once one has answered any other question. */
  graceMs: 20_000,
  /** For one server's whole part in a question. */
  taskMs: 600_000,
  /** How long a server may be behind before the user is told. */
  lagMs: 120_000,
};
export type Patience = typeof PATIENCE;

const WARNING_REPEATS_AFTER_MS = 3_600_000;
const TRIES_IN_REORGANISATION = 3;

export interface SyncedChain {
  readonly network: NetworkName;
  readonly chain: HeaderChain;
}

/** The height is that of the server's own tip. */
type Question<T> = (server: CheckedServer, height: number) => Promise<T>;

const sentenceOf = ({ url }: Server, fault: ServerFault): string =>
  `The server ${url} ${fault.message}.`;

export class ServerPool {
  private readonly members: Member[];
  private readonly checks: Map<Member, () => Promise<void>>;
  private readonly followed: FollowedChain;
  private readonly warnedAtMs = new Map<string, number>();
  private syncedAtMs = -Infinity;
  private isClosed = false;

  constructor(
    settings: ServerChainSettings,
    servers: readonly Server[],
    private readonly tellUser: (warning: string) => void,
    readonly patience: Patience,
  ) {
    this.members = servers.map((server) => new Member(server));
    this.checks = new Map(this.members.map((each) => [each, inTurns(() => this.check(each))]));
    this.followed = new FollowedChain(settings, (topic, text) => this.warn(topic, text));
  }

  get tipHash(): string | undefined {
    return this.followed.chain?.hash;
  }

  /** All must say so, since the one that does may be lying. */
  get relaysPackages(): boolean {
    return this.working.length > 0 && this.working.every(({ server }) => server.relaysPackages);
  }

  /** Says nothing if the topic has come up within the hour. */
  warn(topic: string, text: string): void {
    const nowMs = performance.now();
    for (const [each, atMs] of this.warnedAtMs)
      if (nowMs - atMs >= WARNING_REPEATS_AFTER_MS) this.warnedAtMs.delete(each);
    if (this.isClosed || this.warnedAtMs.has(topic)) return;
    this.warnedAtMs.set(topic, nowMs);
    this.tellUser(text);
  }

  /** Brings the headers up to date. Rejects unless some server works. */
  async sync(): Promise<SyncedChain> {
    const { followed, patience } = this;
    followed.load();
    // By the date, since the steady clock stands still while a laptop sleeps.
    const isFresh = Math.abs(Date.now() - this.syncedAtMs) < patience.freshMs;
    if (!isFresh || followed.network === "regtest" || this.working.length === 0)
      await within(this.checkAll(), patience.firstTipMs, () => this.stillWaiting());
    const { network, chain } = followed;
    if (!network || !chain || this.working.length === 0) throw this.noneWorks();
    return { network, chain };
  }

  /** As `sync`, but asks nothing if a server is known to have reached the height. */
  async syncTo(height: number): Promise<SyncedChain> {
    const { network, chain } = this.followed;
    const isReached = this.working.some(({ tip }) => this.isOurs(tip) && tip.height >= height);
    return network && chain && isReached ? { network, chain } : this.sync();
  }

  /**
   * The answers of the servers that are on our chain. At least one of them had reached the height.
   * Call `sync` first.
   */
  async askAll<T>(height: number, ask: Question<T>, graceMs = this.patience.graceMs): Promise<T[]> {
    const asked = this.working.filter((each) => each.overdueTasks === 0 && this.isOurs(each.tip));
    const waiting = new Set(asked);
    const answers: T[] = [];
    let [isOver, isEnough] = [false, false];
    const tasks = asked.map(async (member) => {
      const answer = await this.guarded(member, () => this.askOne(member, ask)).finally(() => {
        waiting.delete(member);
        if (isOver) member.overdueTasks -= 1;
      });
      if (answer && !isOver) answers.push(answer.value);
      return (isEnough ||= answer !== undefined && answer.height >= height);
    });
    await allOrGrace(tasks, graceMs).finally(() => {
      isOver = true;
      for (const member of waiting) member.overdueTasks += 1;
    });
    for (const { server } of waiting)
      this.warnOf(server, new ServerFault("lag", "is too slow to be waited for"));
    if (isEnough) return answers;
    if (this.working.length === 0) throw this.noneWorks();
    throw new UserError(
      `No server that works has reached block ${height}. The node tries again by itself.`,
    );
  }

  /**
   * Sends to every server on our network, even one that has failed us, since one is enough.
   * Resolves with their refusals, or with undefined if any has accepted.
   */
  async sendToAll(
    send: (server: Server) => Promise<string | undefined>,
  ): Promise<{ url: string; reason: string }[] | undefined> {
    await this.syncTo(0).catch(() => undefined);
    const refusals: { url: string; reason: string }[] = [];
    let isAccepted = false;
    const admitted = this.members.filter(({ checked }) => checked);
    const tasks = admitted.map((member) =>
      this.guarded(member, async () => {
        const reason = await send(member.server);
        if (reason === undefined) isAccepted = true;
        else refusals.push({ url: member.server.url, reason });
      }).then(() => isAccepted),
    );
    await allOrGrace(tasks, this.patience.briefGraceMs);
    if (isAccepted) return undefined;
    if (refusals.length === 0) throw this.noneWorks();
    return refusals;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const { server } of this.members) server.disconnect();
    await this.followed.store();
  }

  private get working(): Member[] {
    return this.members.filter(({ tip, fault }) => tip && !fault);
  }

  private isOurs(tip: ServerTip | undefined): tip is ServerTip {
    return tip !== undefined && this.followed.chain?.hashAt(tip.height) === tip.hash;
  }

  private async checkAll(): Promise<void> {
    const works = async (member: Member): Promise<boolean> =>
      (await this.guarded(member, () => this.refresh(member).then(() => true))) ?? false;
    // One by one while the network is open, so that it is not the quickest server that decides.
    const begun = new Map<Member, Promise<boolean>>();
    for (const member of this.members) {
      if (this.followed.network || member.isResting) continue;
      await begun.set(member, works(member)).get(member);
    }
    const due = this.members.filter(({ isResting }) => !isResting);
    await allOrGrace(
      due.map((member) => begun.get(member) ?? works(member)),
      this.patience.briefGraceMs,
    );
    if (this.working.length === 0) return;
    this.syncedAtMs = Date.now();
    for (const member of this.members) {
      if (member.fault) this.warnOf(member.server, member.fault);
      else this.noteLag(member);
    }
    void this.followed.store();
  }

  /** An unchanged tip needs no turn, so that callers do not wait for each other's answers. */
  private async refresh(member: Member): Promise<void> {
    const { tip, fault, server } = member;
    if (!fault && this.isOurs(tip) && (await server.tip()).hash === member.tip?.hash) return;
    return this.checks.get(member)!();
  }

  private async check(member: Member): Promise<void> {
    const { server } = member;
    if (member.isResting) throw member.fault!;
    // A server that was away may have come back on another network.
    if (!member.checked || member.fault) {
      const chain = await this.followed.admit(server);
      member.checked ??= new CheckedServer(server, chain);
    }
    const tip = await server.tip();
    await followServer(server, this.followed.chain!, tip);
    [member.tip, member.fault] = [tip, undefined];
  }

  private noteLag(member: Member): void {
    const { tip, server } = member;
    const { height, hash } = this.followed.chain!;
    if (!tip || tip.hash === hash) return (member.behindSinceMs = undefined);
    member.behindSinceMs ??= performance.now();
    if (performance.now() - member.behindSinceMs < this.patience.lagMs) return;
    const behind = `is ${plural(height - tip.height, "block")} behind`;
    const how = this.isOurs(tip) ? behind : "is on a branch that has no more work than ours";
    this.warnOf(server, new ServerFault("lag", how));
  }

  /** In a reorganisation, an honest server's answers can be incomplete, or fail their proofs. */
  private async askOne<T>(
    member: Member,
    ask: Question<T>,
  ): Promise<{ value: T; height: number } | undefined> {
    for (let tries = 0; tries < TRIES_IN_REORGANISATION; tries += 1) {
      const before = member.tip;
      if (!this.isOurs(before)) break;
      const outcome = await ask(member.checked!, before.height).then(
        (value) => ({ value, height: before.height }),
        (error: unknown) => {
          if (error instanceof ServerFault && ["lie", "refusal"].includes(error.kind)) return error;
          throw error;
        },
      );
      await this.refresh(member);
      const after = member.tip;
      if (!this.isOurs(before) || !this.isOurs(after) || after.height < before.height) continue;
      if (outcome instanceof ServerFault) throw outcome;
      return outcome;
    }
    return undefined;
  }

  /** Undefined if the server has failed, and then it is given a rest. */
  private async guarded<T>(member: Member, work: () => Promise<T>): Promise<T | undefined> {
    const { taskMs } = this.patience;
    const late = (): Error =>
      new ServerFault("away", `took over ${taskMs / 60_000} minutes for one task`);
    try {
      if (this.isClosed) throw new ServerFault("away", "was disconnected");
      return await within(work(), taskMs, late);
    } catch (error) {
      if (!(error instanceof ServerFault)) throw error;
      const hadWorked = !member.fault;
      member.fail(error);
      // With none left, the caller's error says it all. A lie is told in any case.
      if (hadWorked && (this.working.length > 0 || error.kind === "lie"))
        this.warnOf(member.server, error);
      return undefined;
    }
  }

  private warnOf(server: Server, fault: ServerFault): void {
    const hasOthers = this.working.some((each) => each.server !== server);
    const next = hasOthers
      ? "The node uses the others, and tries this one again by itself."
      : "Add another to [chain] server.";
    this.warn(`${server.url} ${fault.kind}`, `${sentenceOf(server, fault)} ${next}`);
  }

  private faults(): string[] {
    return this.members.flatMap(({ server, fault }) => (fault ? sentenceOf(server, fault) : []));
  }

  private noneWorks(): UserError {
    const next = "The node tries again by itself. If this lasts, change [chain] server.";
    return new UserError([...this.faults(), next].join(" "));
  }

  private stillWaiting(): UserError {
    const text =
      "The node is still waiting for a server's block headers. After a first start or a long " +
      "pause, that can take some minutes.";
    return new UserError([...this.faults(), text].join(" "));
  }
}

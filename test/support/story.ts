// Lets a protocol test read as a story. The world checks every step that it runs.
import { setImmediate as nextTurn } from "node:timers/promises";
import { expect } from "vitest";
import { valueOrThrow } from "../../src/base/errors.js";
import type { Dialogue } from "../../src/commands/command.js";
import { COMMANDS } from "../../src/commands/commands.js";
import { standing } from "../../src/commands/views/standing.js";
import { isClosing } from "../../src/core/channels/channel.js";
import type { Step } from "../../src/core/kernel/step.js";
import type { Channel } from "../../src/core/records/channel-records.js";
import { SELF } from "../../src/core/records/schemas/tables.js";
import { checkAtRest } from "../../src/lab/sim/audits/at-rest.js";
import { balancedBooks } from "../../src/lab/sim/audits/books.js";
import { ChainAudit } from "../../src/lab/sim/audits/chain-audit.js";
import { storedFirst } from "../../src/lab/sim/audits/stored-first.js";
import type { NodeOptions, SimNode } from "../../src/lab/sim/world/sim-node.js";
import { World, type Observer } from "../../src/lab/sim/world/world.js";
import { readInvoice } from "../../src/wire/invoice/read-invoice.js";
import type { Message } from "../../src/wire/messages/messages.js";
import { parseMeetingPoint } from "../../src/wire/names.js";
import { parseUrl } from "../../src/wire/urls.js";
import { withoutFeatures } from "./features.js";
import type { Loose, Untyped } from "./loose.js";

const ALL_TIMEOUTS_MS = 700_000;
const MESSAGE_WAIT_MAX_MS = 86_400_000;
const STEPS_MAX = 300_000;

export type AnyChannel = Loose<Channel>;
export type AnyMessage = Loose<Message>;
type Sent = AnyMessage & { from: string; to: string };
type PersonOptions = NodeOptions & { host?: string; hosts?: string[]; external?: string[] };

export class Story {
  world: World;
  audit: ChainAudit;
  books: Observer;
  /** Every message so far. */
  sent: Sent[] = [];
  logs: string[] = [];
  private asHeard = (message: Message): Message => message;

  constructor(seed = 1) {
    this.world = new World(seed);
    this.world.stepsMax = STEPS_MAX;
    this.audit = new ChainAudit(this.world);
    this.books = balancedBooks([], this.audit);
    this.world.observers.add(storedFirst).add(this.books).add(this.audit);
    this.world.observers.add({
      onSend: (from, to, message) =>
        this.sent.push({ from: from.name, to: to.name, ...message } as Sent),
      onLog: (node, line) => this.logs.push(`${node.name}: ${line}`),
    });
  }

  /** For a story in which a node goes back to a backup, or is played by a cheat. */
  stopCheckingBooks() {
    this.world.observers.delete(this.books);
  }

  async node(name, { hosts = [], external = [], ...options }: PersonOptions = {}) {
    const externalMeetingPoints = external.map((each) => valueOrThrow(parseMeetingPoint(each)));
    const person = new Person(
      this,
      this.world.addNode(name, { externalMeetingPoints, ...options }),
    );
    await person.start();
    for (const point of hosts) await person.run("makemeetingpoint", { name: point });
    return person;
  }

  /** Each end names the link after the other, unless it is given a name. */
  async link(a: Person, b: Person, name?: string) {
    const { url } = await a.run("makelink", { name: name ?? b.name });
    await b.run("makelink", {
      name: name ?? a.name,
      url: valueOrThrow(parseUrl(url, "amikolink")),
    });
    await this.quiet();
  }

  /** Links them, and the first deposits. */
  async channel(from: Person, to: Person, amountSat, type = "iou") {
    await this.link(from, to);
    await from.deposit(to.name, amountSat, { type });
  }

  /** Each deposits toward the next. The last hosts "MP". */
  async line(
    names: string[],
    amountSat = 100_000,
    { types = [], ...options }: PersonOptions & { types?: string[] } = {},
  ) {
    const people: Person[] = [];
    for (const name of names) {
      people.push(
        await this.node(name, { ...options, hosts: name === names.at(-1) ? ["MP"] : [] }),
      );
      if (people.length === 1) continue;
      await this.channel(people.at(-2)!, people.at(-1)!, amountSat, types[people.length - 2]);
    }
    return people;
  }

  /** The same with Lightning channels, and with the shortest margins that a node allows. */
  lightningLine(names, amountSat = 100_000) {
    return this.line(names, amountSat, { types: names.map(() => "lightning"), marginBlocks: 1 });
  }

  get chain() {
    return this.world.chain;
  }

  /** One at a time, and every running node acts on each. */
  async mine(blocks = 1) {
    for (let mined = 0; mined < blocks; mined++) {
      this.chain.mine();
      await this.quiet();
    }
  }

  async mineUntil(isDone, blocksMax = 500) {
    for (let mined = 0; !isDone(); mined++) {
      expect(mined, "blocks mined").toBeLessThan(blocksMax);
      await this.mine();
    }
  }

  /** Mines until every closed Lightning channel is forgotten, and then checks as `end` does. */
  async endOnChain() {
    await this.wait(ALL_TIMEOUTS_MS);
    const hasClose = ({ state }: SimNode) => state.channels.all().some(isClosing);
    for (let rounds = 0; rounds < 150 && this.world.nodes.some(hasClose); rounds++) {
      this.chain.mine(4);
      await this.quiet();
    }
    await this.end();
  }

  /** For work that gives way to the real event loop, which virtual time never does. */
  async completeInTurns<T>(work: Promise<T>) {
    let isOver = false;
    const over = work.finally(() => (isOver = true));
    over.catch(() => {});
    while (!isOver) {
      await this.quiet();
      await nextTurn();
    }
    return over;
  }

  quiet = () => this.world.runUntilQuiet();
  wait = (durationMs) => this.world.runFor(durationMs);
  cut = (a: Person, b: Person) => this.world.network.cut(a.sim.host, b.sim.host);
  heal = (a: Person, b: Person) => this.world.network.heal(a.sim.host, b.sim.host);

  /** Runs until this message has left, but before it arrives. */
  async untilSent(from: Person, kind: Message["kind"], to?: Person) {
    const start = this.sent.length;
    const matches = (each: Sent) =>
      each.from === from.name && each.kind === kind && (!to || each.to === to.name);
    const isSent = () => this.sent.slice(start).some(matches);
    // There is always another timer to run, so a message that never comes would hang the test.
    const lastMs = this.world.schedule.nowMs + MESSAGE_WAIT_MAX_MS;
    await this.world.runUntil(() => isSent() || this.world.schedule.nowMs > lastMs);
    expect(isSent(), `${from.name} has sent ${kind}`).toBe(true);
  }

  /** Has `change` rewrite what a node sends. It returns the messages that go instead, if any. */
  cheat(person: Person, change: (message: AnyMessage, to: SimNode) => Untyped) {
    this.world.tamper = (from, to, message) =>
      (from === person.sim && change(message as AnyMessage, to)) || [this.asHeard(message)];
  }

  /** From their next connection on, all take each other for nodes of the first release. */
  withoutShortPayments() {
    this.asHeard = (message) => withoutFeatures(message, "shortPayments");
    this.world.tamper = (_from, _to, message) => [this.asHeard(message)];
    return this;
  }

  /** Lets every timeout pass. Then nothing may be left over, and all sides must agree. */
  async end() {
    await this.wait(ALL_TIMEOUTS_MS);
    await this.quiet();
    this.audit.checkCloses();
    checkAtRest(this.world, this.audit);
    this.audit.records.check();
  }
}

export class Person {
  constructor(
    public story: Story,
    public sim: SimNode,
  ) {}

  get name() {
    return this.sim.name;
  }

  get state() {
    return this.sim.state;
  }

  get log() {
    return this.sim.disk.paymentLog;
  }

  get statuses() {
    return this.log.map((row) => row.status);
  }

  get said() {
    return this.story.logs.filter((line) => line.startsWith(`${this.name}: `)).join("\n");
  }

  start = () => this.story.world.complete(this.sim.start());
  crash = () => this.sim.crash();

  async restart() {
    this.crash();
    await this.start();
  }

  /** Restarts it with nothing but its key. */
  async wipe() {
    this.story.stopCheckingBooks();
    this.crash();
    this.story.audit.records.beforeLosingRows(this.sim);
    this.sim.disk.wipe();
    await this.start();
  }

  /**
   * What it returns restarts the node from the state of this moment. `restore` sets `isRestored`; a
   * copy by hand does not. The node's mark stays, is `"lost"` as on another machine, or is
   * `"rewound"` as in a snapshot of the whole machine.
   */
  backUp({ withHistory = false, withLog = withHistory, isRestored = false, mark = "kept" } = {}) {
    const { disk } = this.sim;
    const copy = disk.copy();
    return async () => {
      this.story.stopCheckingBooks();
      this.crash();
      this.story.audit.records.beforeLosingRows(this.sim);
      copy.state();
      if (isRestored) {
        const records = disk["tables"].get("node");
        records.set(SELF, { ...records.get(SELF), isRestored });
      }
      if (withHistory) copy.history();
      if (withLog) copy.paymentLog();
      if (mark === "lost") disk.mark.remove();
      if (mark === "rewound") copy.mark();
      await this.start();
    };
  }

  /** Starts a command, and lets the story go on meanwhile. */
  begin(
    name: string,
    input = {},
    confirm: Dialogue["confirm"] = async () => true,
  ): Promise<Untyped> {
    const dialogue = { confirm, remark() {}, waitingFor() {} };
    const running = COMMANDS.find((each) => each.name === name).run(this.sim.node, input, dialogue);
    running.catch(() => {});
    return running;
  }

  run = (...call: Parameters<Person["begin"]>) => this.story.world.complete(this.begin(...call));

  /** As for a person who says yes to all. It also gives the questions that were asked. */
  async runAtTerminal(name: string, input = {}) {
    const questions: string[] = [];
    const confirm = async (question) => questions.push(question) > 0;
    const dialogue = { asksPerson: true, confirm, remark() {}, waitingFor() {} };
    const running = COMMANDS.find((each) => each.name === name).run(this.sim.node, input, dialogue);
    return { result: (await this.story.world.complete(running)) as Untyped, questions };
  }

  perform = <T>(action: (step: Step) => T) =>
    this.story.world.complete(this.sim.runtime.perform(action));

  /** Sends a message of the test's own making on a link. */
  async send(link, ...messages) {
    await this.perform((step) => messages.forEach((message) => step.sendOnLink(link, message)));
    await this.story.quiet();
  }

  async deposit(link, amountSat, more = {}) {
    expect(
      await this.run("deposit", { link, amountSat: BigInt(amountSat), ...more }),
    ).toMatchObject({
      state: "open",
    });
    await this.story.quiet();
  }

  async request(amountSat, more = {}) {
    const { url } = await this.run("request", { amountSat: BigInt(amountSat), ...more });
    return valueOrThrow(parseUrl(url, "amikopay"));
  }

  /** As its payer reads it. Without an amount, the payer chooses. */
  async invoice(amountSat?, more = {}) {
    const { invoice } = await this.run("createinvoice", {
      amountSat: amountSat && BigInt(amountSat),
      ...more,
    });
    return valueOrThrow(readInvoice(invoice));
  }

  get key() {
    return this.sim.config.publicKey;
  }

  connect(other: Person, more = {}) {
    return this.run("connect", {
      address: { key: other.key, endpoint: other.sim.config.endpoint },
      ...more,
    });
  }

  beginPaying = (url, more = {}) => this.begin("pay", { url, ...more });

  async pay(url, more = {}) {
    const result = await this.run("pay", { url, ...more });
    await this.story.quiet();
    return result;
  }

  /** A payment that must commit. */
  async pays(payee: Person, amountSat, more = {}) {
    const result = await this.pay(await payee.request(amountSat), more);
    expect(result, result.reason).toMatchObject({ status: "committed" });
    return result;
  }

  channel(link, position = 0) {
    return this.state.channels.get(this.state.links.get(link).channelIds[position]) as AnyChannel;
  }

  beginWithdrawal(link, more = {}) {
    return this.begin("withdraw", { link, channel: this.channel(link), ...more });
  }

  async withdraw(link, more = {}) {
    const result = await this.story.world.complete(this.beginWithdrawal(link, more));
    await this.story.quiet();
    return result;
  }

  /** Its own side of its channels, on one link or on all, in satoshi. */
  balance(link?) {
    const channels = this.state.channels.all().filter((each) => !link || each.link === link);
    return (
      Number(channels.reduce((total, each) => total + standing(each).ours.freeMsat, 0n)) / 1_000
    );
  }

  get walletSat() {
    return Number(this.story.chain.balanceSat(this.sim.host));
  }

  /** A channel as `list` shows it. */
  async view(link, index = 0) {
    return (await this.run("list")).links[link].channels[index];
  }

  /** The satoshi of each transaction that it has paid on chain. */
  get payouts() {
    return [...this.story.world.chain.payments.values()]
      .filter(
        ({ from, state }) => from === this.sim.host && ["broadcast", "confirmed"].includes(state),
      )
      .map(({ amountSat }) => Number(amountSat));
  }
}

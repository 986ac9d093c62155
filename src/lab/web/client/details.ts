// The panel about the node or the link that is chosen.
import type { ChannelSnapshot, LinkSnapshot, NodeSnapshot } from "../../shapes.js";
import type { NetworkView, Outcome } from "../messages.js";
import { act, offer, onSubmit } from "./actions.js";
import { call } from "./api.js";
import { button, byId, fill, html, setText, type Child } from "./dom.js";
import type { Choice } from "./graph.js";
import type { Overview } from "./overview.js";
import { Withdrawal } from "./withdrawal.js";
import { grouped, KINDS, linkKey } from "./words.js";

const row = (...children: Child[]): HTMLElement => html("div", { class: "row" }, ...children);

const facts = (pairs: readonly (readonly [string, string | undefined])[]): HTMLElement =>
  html(
    "dl",
    {},
    ...pairs.flatMap(([term, value]) =>
      value ? [html("dt", {}, term), html("dd", {}, value)] : [],
    ),
  );

function historyList(outcome: Outcome | undefined, payments?: HTMLElement): Child[] {
  if (!outcome?.history?.length) {
    if (payments) return [payments];
    return [
      html("p", { class: "quiet" }, outcome?.error ?? (outcome ? "Nothing yet." : "Reading…")),
    ];
  }
  const items = outcome.history.map(({ time, text }) =>
    html("li", {}, html("time", {}, new Date(time).toLocaleTimeString("en-GB")), " ", text),
  );
  return [payments, html("ul", { class: "history" }, ...items)];
}

export class Details {
  private network: NetworkView = { nodes: [], links: [], chain: "" };
  private chosen?: Choice;
  /** By the node's name or the channel's id. */
  private histories = new Map<string, Outcome>();
  private isReading = false;
  private isReadStale = false;
  private readonly withdrawal = new Withdrawal();

  constructor(
    private readonly onChoose: (choice?: Choice, isByKey?: boolean) => void,
    private readonly overview: Overview,
  ) {
    byId("close-details").addEventListener("click", () => onChoose(undefined, true));
    onSubmit("deposit-form", ({ end, ...fields }) => {
      const [from, to] = this.link
        ? [end, this.link.ends.find((name) => name !== end)]
        : [this.node?.name, end];
      return act("link", { from, to, ...fields });
    });
  }

  show(network: NetworkView): void {
    this.network = network;
    this.render();
    void this.readHistories();
  }

  choose(choice: Choice | undefined): void {
    this.chosen = choice;
    this.histories = new Map();
    this.show(this.network);
  }

  private get node(): NodeSnapshot | undefined {
    const { chosen, network } = this;
    return network.nodes.find(({ name }) => chosen?.kind === "node" && chosen.id === name);
  }

  private get link(): LinkSnapshot | undefined {
    const { chosen, network } = this;
    return network.links.find(({ ends }) => chosen?.kind === "link" && chosen.id === linkKey(ends));
  }

  private running(names: readonly string[]): string[] {
    return names.filter((name) =>
      this.network.nodes.some((node) => node.name === name && node.status === "running"),
    );
  }

  /** One reading at a time, however fast the lab changes. */
  private async readHistories(): Promise<void> {
    this.isReadStale = true;
    if (this.isReading) return;
    this.isReading = true;
    while (this.isReadStale) {
      this.isReadStale = false;
      const { node, link, histories } = this;
      const read = async (
        key: string,
        ends: readonly string[],
        channelId?: string,
      ): Promise<void> => {
        const [end] = this.running(ends);
        const absent = { lines: [], error: "Only a running node of the lab can tell." };
        histories.set(
          key,
          end === undefined ? absent : await call("history", { node: end, channelId }),
        );
      };
      if (node) await read(node.name, [node.name]);
      for (const { id, ends } of link?.channels ?? []) await read(id, ends, id);
      this.render();
    }
    this.isReading = false;
  }

  private render(): void {
    const { node, link } = this;
    byId("details").hidden = !node && !link;
    byId("overview").hidden = !byId("details").hidden;
    if (!node && !link) return;
    setText(byId("details-title"), node?.name ?? link!.ends.join(" – "));
    const body = html("div", {}, ...(node ? this.aboutNode(node) : this.aboutLink(link!)));
    // A button that is replaced between press and release gets no click.
    if (!body.isEqualNode(byId("details-body").firstChild)) fill(byId("details-body"), body);

    const everyone = this.network.nodes.map(({ name }) => name);
    const ends = link?.ends ?? everyone.filter((name) => name !== node!.name);
    const own = this.running(link?.ends ?? [node!.name]);
    byId("deposit").hidden = own.length < (link ? 2 : 1);
    setText(byId("deposit-end-label"), link ? "From" : "Toward");
    offer("deposit-end", this.running(ends));
  }

  private aboutNode({ name, status, balance, address, meetingPoints }: NodeSnapshot): Child[] {
    const history = this.histories.get(name);
    const order = (label: string, action: string, key: string): HTMLElement =>
      button(label, `${key} ${name}`, () => act(action, { node: name }));
    const cast = (role: string): HTMLElement =>
      button(
        `Use as ${role}`,
        `${role} ${name}`,
        () => (byId<HTMLSelectElement>(role).value = name),
      );
    const links = this.network.links.flatMap(({ ends }) => {
      const [peer, id] = [ends.find((end) => end !== name)!, linkKey(ends)];
      return ends.includes(name)
        ? button(peer, id, () => this.onChoose({ kind: "link", id }, true))
        : [];
    });
    if (status === "outside") {
      return [html("p", {}, "This node is not the lab's, and has linked in."), row(...links)];
    }
    return [
      facts([
        ["State", status],
        ["In channels", `${grouped(balance)} satoshi`],
        ["In its wallet", history?.lines[0]],
        ["Meeting point", meetingPoints.join(", ")],
        ["Address", address],
      ]),
      status === "running"
        ? row(order("Stop", "stop", "power"), order("Crash", "kill", "crash"))
        : row(order("Start", "start", "power")),
      status === "running" && row(cast("payer"), cast("payee")),
      links.length > 0 && html("h3", {}, "Links"),
      row(...links),
      html("h3", {}, "History"),
      ...historyList(
        history,
        this.overview.listThrough(({ from, to }) => from === name || to === name),
      ),
    ];
  }

  private aboutLink({ ends: [from, to], status, channels }: LinkSnapshot): Child[] {
    const [label, action] = status === "cut" ? ["Heal the link", "heal"] : ["Cut the link", "cut"];
    return [
      row(
        html("span", { class: "grow" }, `The link is ${status}.`),
        button(label, "cut", () => act(action, { from, to })),
      ),
      ...channels.flatMap((channel) => this.aboutChannel(channel)),
    ];
  }

  private aboutChannel(channel: ChannelSnapshot): Child[] {
    const { id, type, state, ends, sides, locked, capacity } = channel;
    const withdraw = (): void => this.withdrawal.open(channel, this.running(ends));
    return [
      row(
        html("h3", { class: "grow" }, `${KINDS[type]} channel, ${state}`),
        this.running(ends).length > 0 && button("Withdraw…", id, withdraw),
      ),
      facts([
        [ends[0], `${grouped(sides[0])} satoshi`],
        [ends[1], `${grouped(sides[1])} satoshi`],
        ["Locked", `${grouped(locked)} satoshi`],
        ["Deposit", `${grouped(capacity)}, by ${ends[0]}`],
      ]),
      ...historyList(
        this.histories.get(id),
        this.overview.listThrough(({ channelId }) => channelId === id),
      ),
    ];
  }
}

// The panel about the node or the link that is chosen.
import { Fragment, render, type VNode } from "preact";
import type { ChannelCommitments } from "../../../chain-shapes.js";
import type { ChannelSnapshot, LinkSnapshot, NodeSnapshot } from "../../../shapes.js";
import type { NetworkView, Outcome } from "../../messages.js";
import { act, offer, onSubmit } from "../actions.js";
import { call } from "../api.js";
import { byId, setText } from "../dom.js";
import type { Choice } from "../picture/graph.js";
import { grouped, KINDS, linkKey, NO_NETWORK, signed, walletChangeOf } from "../words.js";
import { Commitments } from "./commitments.js";
import { Facts, Order } from "./controls.js";
import { LinkFaults, NodeFaults } from "./faults.js";
import type { Overview } from "./overview.js";
import { Withdrawal } from "./withdrawal.js";

function History({ outcome, payments }: { outcome?: Outcome; payments?: VNode }): VNode {
  if (!outcome?.history?.length) {
    const words = outcome?.error ?? (outcome ? "Nothing yet." : "Reading…");
    return payments ?? <p class="quiet">{words}</p>;
  }
  return (
    <>
      {payments}
      <ul class="history">
        {outcome.history.map(({ time, text }) => (
          <li>
            <time>{new Date(time).toLocaleTimeString("en-GB")}</time> {text}
          </li>
        ))}
      </ul>
    </>
  );
}

export class Details {
  private network = NO_NETWORK;
  chosen?: Choice;
  /** By the node's name or the channel's id. */
  private histories = new Map<string, Outcome>();
  private commitments: readonly ChannelCommitments[] = [];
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
    this.commitments = [];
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
      const held = link && (await call("commitments", { ends: link.ends })).commitments;
      if (held && histories === this.histories) this.showCommitments(held);
      for (const { id, ends } of link?.channels ?? []) await read(id, ends, id);
      this.render();
    }
    this.isReading = false;
  }

  private showCommitments(commitments: readonly ChannelCommitments[]): void {
    const areFirst = this.commitments.length === 0 && commitments.length > 0;
    this.commitments = commitments;
    this.render();
    // They make the panel longer than it was when it was chosen.
    if (areFirst) byId("details").scrollIntoView({ block: "nearest" });
  }

  private render(): void {
    const { node, link } = this;
    byId("details").hidden = !node && !link;
    byId("overview").hidden = !byId("details").hidden;
    if (!node && !link) return;
    setText(byId("details-title"), node?.name ?? link!.ends.join(" – "));
    const body = node ? this.aboutNode(node) : this.aboutLink(link!);
    render(<div key={this.chosen!.id}>{body}</div>, byId("details-body"));

    const everyone = this.network.nodes.map(({ name }) => name);
    const ends = link?.ends ?? everyone.filter((name) => name !== node!.name);
    const own = this.running(link?.ends ?? [node!.name]);
    byId("deposit").hidden = own.length < (link ? 2 : 1);
    setText(byId("deposit-end-label"), link ? "From" : "Toward");
    offer("deposit-end", this.running(ends));
  }

  private aboutNode({ name, status, balance, address, meetingPoints }: NodeSnapshot): VNode {
    const history = this.histories.get(name);
    const isRunning = status === "running";
    const links = this.network.links
      .filter(({ ends }) => ends.includes(name))
      .map(({ ends }) => (
        <button onClick={() => this.onChoose({ kind: "link", id: linkKey(ends) }, true)}>
          {ends.find((end) => end !== name)}
        </button>
      ));
    if (status === "outside") {
      return (
        <>
          <p>This node is not the lab's, and has linked in.</p>
          <div class="row">{links}</div>
        </>
      );
    }
    const casts = ["payer", "payee"].map((role) => (
      <button onClick={() => (byId<HTMLSelectElement>(role).value = name)}>Use as {role}</button>
    ));
    return (
      <>
        <Facts
          pairs={[
            ["State", status],
            ["In channels", `${grouped(balance)} satoshi`],
            ["In its wallet", history?.lines[0]],
            ["Since the start", `${signed(walletChangeOf(this.network, name))} satoshi`],
            ["Meeting point", meetingPoints.join(", ")],
            ["Address", address],
          ]}
        />
        <div class="row">
          <Order action={isRunning ? "stop" : "start"} fields={{ node: name }}>
            {isRunning ? "Stop" : "Start"}
          </Order>
          {isRunning && (
            <Order action="kill" fields={{ node: name }}>
              Crash
            </Order>
          )}
        </div>
        {isRunning && <div class="row">{casts}</div>}
        {isRunning && <NodeFaults node={name} faults={this.network.faults} />}
        {links.length > 0 && <h3>Links</h3>}
        <div class="row">{links}</div>
        <h3>History</h3>
        <History
          outcome={history}
          payments={this.overview.listThrough(({ from, to }) => from === name || to === name)}
        />
      </>
    );
  }

  private aboutLink(link: LinkSnapshot): VNode {
    const { ends, status, channels } = link;
    const closed = this.commitments.filter(({ id }) => !channels.some((each) => each.id === id));
    return (
      <>
        <div class="row">
          <span class="grow">The link is {status}.</span>
          <Order action={status === "cut" ? "heal" : "cut"} fields={{ from: ends[0], to: ends[1] }}>
            {status === "cut" ? "Heal the link" : "Cut the link"}
          </Order>
        </div>
        {channels.map((channel) => this.aboutChannel(channel))}
        {closed.map((channel) => (
          <Fragment key={channel.id}>
            <h3>Lightning channel, closed</h3>
            <Commitments channel={channel} />
          </Fragment>
        ))}
        <LinkFaults link={link} />
      </>
    );
  }

  private aboutChannel(channel: ChannelSnapshot): VNode {
    const { id, type, state, ends, sides, locked, capacity, isEmpty } = channel;
    const running = this.running(ends);
    const commitments = this.commitments.find((each) => each.id === id);
    const satoshi = (amount: number): string | undefined =>
      isEmpty ? undefined : `${grouped(amount)} satoshi`;
    return (
      <Fragment key={id}>
        <div class="row">
          <h3 class="grow">
            {KINDS[type]} channel, {state}
          </h3>
          {running.length > 0 && (
            <button onClick={() => this.withdrawal.open(channel, running)}>Withdraw…</button>
          )}
        </div>
        <Facts
          pairs={[
            [ends[0], satoshi(sides[0])],
            [ends[1], satoshi(sides[1])],
            ["Locked", locked > 0 ? satoshi(locked) : undefined],
            ["Deposit", `${grouped(capacity)}, by ${ends[0]}`],
          ]}
        />
        {isEmpty && state === "closing" && <p>Its money is on the chain now.</p>}
        {type === "iou" && !isEmpty && (
          <p class="quiet">
            No coins back it, so it has no commitments. {ends[1]} holds the signed promise of{" "}
            {ends[0]} to pay {grouped(sides[1])} satoshi.
          </p>
        )}
        {commitments && <Commitments channel={commitments} />}
        <History
          outcome={this.histories.get(id)}
          payments={this.overview.listThrough(({ channelId }) => channelId === id)}
        />
      </Fragment>
    );
  }
}

// The amounts along a payment's route, for a picture that is too crowded to hold them.
import { render, type VNode } from "preact";
import type { ChannelSnapshot, LinkSnapshot } from "../../../shapes.js";
import { byId } from "../dom.js";
import { grouped } from "../words.js";
import type { Frame } from "./frame.js";

function Hop(props: { from: string; channel: ChannelSnapshot; isCurrent: boolean }): VNode {
  const { ends, sides, locked, type } = props.channel;
  const [near, far] = ends[0] === props.from ? ([0, 1] as const) : ([1, 0] as const);
  return (
    <li class={`${type} ${props.isCurrent ? "current" : ""}`}>
      <b>{ends[near]}</b>
      <span>{grouped(sides[near])}</span>
      {locked > 0 ? <mark title="locked">{grouped(locked)}</mark> : <i />}
      <span>{grouped(sides[far])}</span>
      <b>{ends[far]}</b>
    </li>
  );
}

/** `links` are as the frame has them. */
export function showRoute(
  frame: Frame | undefined,
  links: readonly LinkSnapshot[],
  hasPlaque: (link: LinkSnapshot) => boolean,
): void {
  const locks = frame?.payment.steps.filter(({ kind }) => kind === "lock") ?? [];
  const hops = [...new Map(locks.map(({ channelId, from }) => [channelId, from]))].flatMap(
    ([id, from]) => {
      const link = links.find(({ channels }) => channels.some((each) => each.id === id));
      const channel = link?.channels.find((each) => each.id === id);
      return link && channel && !channel.isEmpty ? { link, channel, from } : [];
    },
  );
  const isNeeded = hops.some(({ link }) => !hasPlaque(link));
  byId("route").hidden = !isNeeded;
  const items = (isNeeded ? hops : []).map(({ channel, from }) => (
    <Hop
      key={channel.id}
      {...{ channel, from }}
      isCurrent={frame?.current?.channelId === channel.id}
    />
  ));
  render(items, byId("hops"));
}

// The shapes of nodes and links.
import type {
  ChannelBalances,
  ChannelSnapshot,
  LinkSnapshot,
  NodeSnapshot,
} from "../../../shapes.js";
import { FONT, TAG_HEIGHT, textWidth, type Arrangement, type Card, type Stack } from "./arrange.js";
import { svg, type Child } from "../dom.js";
import { between, degrees, shifted, type Point } from "./geometry.js";
import { grouped, KINDS, linkKey, walletLabel } from "../words.js";

export const icon = (name: string, x: number, y: number, size: number): SVGElement =>
  svg("use", { href: `#${name}`, x: x - size / 2, y: y - size / 2, width: size, height: size });

const centred = (className: string, width: number, height: number, rx: number, y = 0): SVGElement =>
  svg("rect", { class: className, x: -width / 2, y: y - height / 2, width, height, rx });

export const moveTo = ({ x, y }: Point): string => `translate(${x} ${y})`;

export const pointsOf = (points: readonly Point[]): string =>
  points.map(({ x, y }) => `${x},${y}`).join(" ");

export function drawNode(
  node: NodeSnapshot,
  card: Card,
  isCompact: boolean,
  { isInFlux, walletChange, faults }: { isInFlux: boolean; walletChange: number; faults: string },
): SVGElement {
  const { width, height, label, tag } = card;
  const isHost = node.meetingPoints.length > 0;
  const balance = isInFlux ? "…" : grouped(node.balance);
  const trend = walletChange > 0 ? "gain" : walletChange < 0 ? "loss" : "";
  const tagY = -height / 2 - TAG_HEIGHT / 2 + 4;
  return svg(
    "g",
    { transform: moveTo(card) },
    centred("ring", width + 10, height + 10, 14),
    centred("card", width, height, 10),
    svg("text", { class: "name", x: isCompact && isHost ? 8 : 0, y: isCompact ? 0 : -17 }, label),
    isCompact && isHost && icon("meeting", 13 - width / 2, 0, 15),
    !isCompact &&
      svg("text", { class: "balance", y: 3 }, node.status === "running" ? balance : node.status),
    !isCompact &&
      node.status !== "outside" &&
      svg("text", { class: `wallet ${trend}`, y: 21 }, walletLabel(walletChange)),
    faults !== "" &&
      svg(
        "g",
        { class: "fault" },
        centred("tag", textWidth(faults, FONT.small) + 12, 18, 6, height / 2 + 7),
        svg("text", { y: height / 2 + 6 }, faults),
      ),
    tag &&
      svg(
        "g",
        { class: "meeting" },
        centred("tag", tag.width, TAG_HEIGHT, 6, tagY),
        icon("meeting", 13 - tag.width / 2, tagY, 14),
        svg("text", { x: 8, y: tagY }, tag.label),
      ),
  );
}

/** From the link's first end to its second, through the plaque of one of its channels. */
export function laneOf(
  link: LinkSnapshot,
  position: number,
  { cards, stacks }: Arrangement,
): Point[] {
  const [a, b] = [cards.get(link.ends[0])!, cards.get(link.ends[1])!];
  const stack = stacks.get(linkKey(link.ends));
  if (!stack) return [a, between(a, b, 0.5), between(a, b, 0.5), b];
  const count = Math.max(1, link.channels.length);
  const across = ((position + 0.5) / count - 0.5) * stack.height;
  const ends = [-1, 1].map((side) => shifted(stack, stack.angle, (side * stack.width) / 2, across));
  return [a, ...ends, b];
}

/** The depositor's part is solid, the other's is hollow, and what is locked is hatched. */
function drawBar(
  { sides, locked }: ChannelBalances,
  isDepositorLeft: boolean,
  width: number,
  height: number,
  rx: number,
): SVGElement {
  const total = sides[0] + sides[1] + locked || 1;
  // A lock is often a tiny part of its channel, and must show all the same.
  const lockedWidth = locked > 0 ? Math.max(width / 12, (width * locked) / total) : 0;
  const firstWidth = ((width - lockedWidth) * sides[0]) / (sides[0] + sides[1] || 1);
  const part = (className: string, x: number, partWidth: number): SVGElement =>
    svg("rect", { class: className, x: x - width / 2, y: -height / 2, width: partWidth, height });
  return svg(
    "g",
    { class: "bar", transform: isDepositorLeft ? undefined : "scale(-1 1)" },
    svg(
      "g",
      { class: rx > 0 ? "rounded" : undefined },
      part("second", 0, width),
      part("first", 0, firstWidth),
      locked > 0 && part("locked", firstWidth, lockedWidth),
    ),
    centred("outline", width, height, rx),
    // Where the two sides meet, which would not show when one has it all.
    locked === 0 &&
      svg("path", {
        class: "divide",
        d: `M${firstWidth - width / 2} ${-height / 2}v${height}`,
      }),
  );
}

function caption(link: LinkSnapshot, channel: ChannelSnapshot | undefined, width: number): Child[] {
  const isGone = channel?.isEmpty && channel.state === "closing";
  const notes = [
    link.status !== "up" && link.status,
    channel?.state !== "open" && (isGone ? "on the chain" : (channel?.state ?? "no channel")),
    channel && channel.locked > 0 && `${grouped(channel.locked)} locked`,
  ].filter((note) => typeof note === "string");
  const symbol = link.status === "cut" ? "cut" : channel?.type === "lightning" ? "bolt" : undefined;
  const symbolWidth = symbol ? 16 : 0;
  const fits = (text: string): boolean => textWidth(text, FONT.small - 1) + symbolWidth < width - 8;
  const kind = channel ? [KINDS[channel.type]] : [];
  const text =
    [[...kind, ...notes], notes, notes.slice(-1)].map((words) => words.join(", ")).find(fits) ??
    "locked";
  const y = channel && !channel.isEmpty ? 17 : 0;
  return [
    symbol && icon(symbol, -textWidth(text, FONT.small - 1) / 2, y, 15),
    svg("text", { class: "caption", x: symbolWidth / 2, y }, text),
  ];
}

function drawPlaque(
  link: LinkSnapshot,
  channel: ChannelSnapshot | undefined,
  stack: Stack,
  centre: Point,
): SVGElement {
  // Turned over where it would be read upside down.
  const isTurned = Math.cos(stack.angle) < 0;
  const isDepositorLeft = (channel?.ends[0] === link.ends[0]) !== isTurned;
  const transform = `${moveTo(centre)} rotate(${degrees(stack.angle) + (isTurned ? 180 : 0)})`;
  const { width } = stack;
  const height = stack.height / Math.max(1, link.channels.length) - 2;
  const isRound = channel?.type === "lightning";
  const filled = channel?.isEmpty ? undefined : channel;
  if (stack.isSmall) {
    const bar = filled && drawBar(filled, isDepositorLeft, width, height, isRound ? height / 2 : 0);
    return svg("g", { class: "plaque small", transform }, bar);
  }
  const amount = (side: 0 | 1): Child => {
    const isLeft = (side === 0) === isDepositorLeft;
    const x = (width / 2 - 6) * (isLeft ? -1 : 1);
    const attributes = { class: `amount ${isLeft ? "left" : "right"}`, x, y: -16 };
    return (
      filled &&
      svg("text", { ...attributes, "data-of": filled.ends[side] }, grouped(filled.sides[side]))
    );
  };
  return svg(
    "g",
    { class: "plaque", transform },
    centred("backing", width, filled ? height : 24, 7),
    filled && drawBar(filled, isDepositorLeft, width - 10, 13, isRound ? 6.5 : 0),
    amount(0),
    amount(1),
    ...caption(link, channel, width),
  );
}

/** The lines apart from the plaques, since every plaque lies above every line. */
export function drawLink(
  link: LinkSnapshot,
  arrangement: Arrangement,
): { lines: SVGElement[]; plaques: SVGElement[] } {
  const stack = arrangement.stacks.get(linkKey(link.ends));
  const channels = link.channels.length > 0 ? link.channels : [undefined];
  const lanes = channels.map((channel, position) => ({
    channel,
    lane: laneOf(link, position, arrangement),
    attributes: { class: `channel ${channel?.type ?? "none"}`, "data-state": channel?.state },
  }));
  const middleOf = (lane: Point[]): Point => between(lane[1]!, lane[2]!, 0.5);
  const lines = lanes.map(({ lane, attributes }) =>
    svg(
      "g",
      attributes,
      ...["reach", "line"].map((name) => svg("polyline", { class: name, points: pointsOf(lane) })),
    ),
  );
  const plaques = lanes.flatMap(({ channel, lane, attributes }) =>
    stack ? svg("g", attributes, drawPlaque(link, channel, stack, middleOf(lane))) : [],
  );
  // Shown with the focus, which a link without room for a plaque must show too.
  plaques.unshift(
    ...lanes.map(({ lane }) => svg("polyline", { class: "glow", points: pointsOf(lane) })),
  );
  if (link.status === "cut" && stack?.isSmall !== false) {
    const transform = moveTo(stack ?? middleOf(lanes[0]!.lane));
    plaques.push(
      svg("g", { class: "scissors", transform }, svg("circle", { r: 13 }), icon("cut", 0, 0, 20)),
    );
  }
  return { lines, plaques };
}

/** `below` is its distance from the card's centre. */
export function drawRole(card: Card, role: string, below: number): SVGElement {
  const label = role === "both" ? "both ends" : role;
  return svg(
    "g",
    { class: `role ${role}`, transform: moveTo({ x: card.x, y: card.y + below }) },
    centred("body", textWidth(label, FONT.small) + 10, 18, role === "payee" ? 2 : 9),
    svg("text", { y: -1 }, label),
  );
}

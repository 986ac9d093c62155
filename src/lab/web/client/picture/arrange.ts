// Chooses the largest drawing in which nothing overlaps. A node is drawn as a card, and a channel
// as a plaque with its balances. Sizes follow from names and capacities, never from balances. They
// are in units, which `scale` turns into pixels.
import type { LinkSnapshot, NodeSnapshot } from "../../../shapes.js";
import type { NetworkView } from "../../messages.js";
import {
  between,
  direction,
  distance,
  overlap,
  reach,
  shifted,
  toEdge,
  type Box,
  type Point,
  type Size,
} from "./geometry.js";
import { grouped, linkKey, walletChangeOf, walletLabel } from "../words.js";

export const FONT = { name: 18, small: 14, wallet: 13 };
export const TAG_HEIGHT = 22;
export const PLAQUE = { height: 56, widthMin: 130 };
const SMALL_PLAQUE = { width: 30, height: 11 };
/** Between a node and a plaque, for the marks of a replay. */
const MARK_ROOM = 29;
const MARGIN = 3;
const NAME_CHARACTERS_MAX = { roomy: 24, compact: 9 };
const SCALE = { roomyMin: 0.72, compactMin: 0.3, step: 0.95 };
const SHARES_ALONG_LINK = [0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82];

export interface Card extends Box {
  readonly label: string;
  /** Names its meeting points. */
  readonly tag?: { readonly label: string; readonly width: number };
}

/** The plaques of one link's channels, side by side. */
export interface Stack extends Box {
  readonly isSmall: boolean;
}

export interface Arrangement {
  readonly scale: number;
  /** Nodes show only their names. */
  readonly isCompact: boolean;
  readonly cards: ReadonlyMap<string, Card>;
  /** By `linkKey`. A link that has no room for one is absent. */
  readonly stacks: ReadonlyMap<string, Stack>;
}

/** The pixel of each node's centre, given the pixels that must stay free at the edges. */
type Projection = (name: string, inset: Size) => Point;

const ruler = document.createElement("canvas").getContext("2d")!;
const widths = new Map<string, number>();

export function textWidth(text: string, size: number): number {
  if (!widths.has(text)) {
    ruler.font = `600 100px ${getComputedStyle(document.body).fontFamily}`;
    widths.set(text, ruler.measureText(text).width / 100);
  }
  return widths.get(text)! * size;
}

function shortened(text: string, charactersMax: number): string {
  const characters = [...new Intl.Segmenter().segment(text)].map(({ segment }) => segment);
  if (characters.length <= charactersMax) return text;
  // Names that begin alike often differ at the end.
  return [...characters.slice(0, charactersMax - 4), "…", ...characters.slice(-3)].join("");
}

type Shape = Omit<Card, "x" | "y">;

function shapeOf(
  { name, meetingPoints }: NodeSnapshot,
  network: NetworkView,
  isCompact: boolean,
): Shape {
  const label = shortened(name, NAME_CHARACTERS_MAX[isCompact ? "compact" : "roomy"]);
  const nameWidth = textWidth(label, FONT.name);
  const [first, ...more] = meetingPoints;
  if (isCompact) return { label, width: nameWidth + (first ? 30 : 14), height: 28, angle: 0 };

  const channels = network.links.flatMap((link) => (link.ends.includes(name) ? link.channels : []));
  const most = grouped(channels.reduce((sum, { capacity }) => sum + capacity, 0));
  const width = Math.max(
    nameWidth,
    textWidth(walletLabel(walletChangeOf(network, name)), FONT.wallet) - 4,
    ...[most, "stopped"].map((text) => textWidth(text, FONT.small)),
  );
  const tagLabel = first && shortened(first, 14) + (more.length > 0 ? ` +${more.length}` : "");
  const tag = tagLabel
    ? { label: tagLabel, width: textWidth(tagLabel, FONT.small) + 32 }
    : undefined;
  return { label, tag, width: width + 16, height: 66, angle: 0 };
}

function footprints(card: Card): Box[] {
  if (!card.tag) return [card];
  const y = card.y - card.height / 2 - TAG_HEIGHT / 2 + 4;
  return [card, { x: card.x, y, width: card.tag.width, height: TAG_HEIGHT, angle: 0 }];
}

function stackSize({ channels }: LinkSnapshot, isSmall: boolean): Size {
  const count = Math.max(1, channels.length);
  if (isSmall) return { width: SMALL_PLAQUE.width, height: SMALL_PLAQUE.height * count };
  const amounts = channels.map(({ capacity }) => textWidth(grouped(capacity - 1), FONT.small));
  const width = Math.max(PLAQUE.widthMin, ...amounts.map((each) => 2 * each + 24));
  return { width, height: PLAQUE.height * count };
}

function placeStack(
  link: LinkSnapshot,
  isSmall: boolean,
  cards: ReadonlyMap<string, Card>,
  isFree: (box: Box) => boolean,
): Stack | undefined {
  const [a, b] = [cards.get(link.ends[0])!, cards.get(link.ends[1])!];
  const angle = direction(a, b);
  const size = stackSize(link, isSmall);
  const room = size.width / 2 + (isSmall ? 0 : MARK_ROOM);
  if (distance(a, b) < toEdge(a, angle) + toEdge(b, angle) + 2 * room) return undefined;
  const first = shifted(a, angle, toEdge(a, angle) + room);
  const last = shifted(b, angle, -toEdge(b, angle) - room);
  return SHARES_ALONG_LINK.map((share) => ({
    ...between(first, last, share),
    ...size,
    angle,
    isSmall,
  })).find(isFree);
}

interface Attempt {
  readonly scale: number;
  readonly isCompact: boolean;
  /** The last attempt, which accepts overlapping nodes rather than give up. */
  readonly isLast?: boolean;
}

export function arrange(
  network: NetworkView,
  project: Projection,
  area: Size,
  unitPx: number,
): Arrangement {
  const { nodes, links } = network;
  const shapesOf = (isCompact: boolean): Shape[] =>
    nodes.map((node) => shapeOf(node, network, isCompact));
  const [roomy, compact] = [shapesOf(false), shapesOf(true)];

  function attempt({ scale, isCompact, isLast }: Attempt): Arrangement | undefined {
    const shapes = isCompact ? compact : roomy;

    const cards = new Map<string, Card>();
    const taken: Box[] = [];
    const isInside = (box: Box): boolean =>
      reach(box, 0) <= Math.min(box.x, area.width / scale - box.x) &&
      reach(box, Math.PI / 2) <= Math.min(box.y, area.height / scale - box.y);
    const isFree = (box: Box): boolean =>
      isInside(box) && !taken.some((other) => overlap(box, other, MARGIN));

    for (const [position, { name }] of nodes.entries()) {
      const shape = shapes[position]!;
      const halfWidth = Math.max(shape.width, shape.tag?.width ?? 0, 60) / 2;
      const inset = { width: (halfWidth + 12) * scale, height: (isCompact ? 38 : 56) * scale };
      const { x, y } = project(name, inset);
      const card = { ...shape, x: x / scale, y: y / scale };
      if (!isLast && !footprints(card).every(isFree)) return undefined;
      cards.set(name, card);
      taken.push(...footprints(card));
    }
    const stacks = new Map<string, Stack>();
    for (const link of links) {
      const stack = placeStack(link, isCompact, cards, isFree);
      if (!stack && !isCompact) return undefined;
      if (!stack) continue;
      stacks.set(linkKey(link.ends), stack);
      taken.push(stack);
    }
    // Where there is room after all, as when zoomed in, a small bar grows into a plaque.
    for (const link of isCompact && scale >= SCALE.roomyMin && !isCrowded(cards) ? links : []) {
      const small = stacks.get(linkKey(link.ends));
      if (small) taken.splice(taken.indexOf(small), 1);
      const stack = placeStack(link, false, cards, isFree) ?? small;
      if (!stack) continue;
      stacks.set(linkKey(link.ends), stack);
      taken.push(stack);
    }
    return { scale, isCompact, cards, stacks };
  }

  /**
   * Whether over a third of the links are too short for a plaque. Plaques on the few long ones
   * would then only clutter.
   */
  function isCrowded(cards: ReadonlyMap<string, Card>): boolean {
    const short = links.filter(
      ({ ends: [a, b] }) => distance(cards.get(a)!, cards.get(b)!) < 2 * PLAQUE.widthMin,
    );
    return short.length > links.length / 3;
  }

  function* attempts(): Generator<Attempt> {
    for (let scale = 1.45 * unitPx; scale >= SCALE.roomyMin; scale *= SCALE.step) {
      yield { scale, isCompact: false };
    }
    for (let scale = 0.75 * unitPx; scale >= SCALE.compactMin; scale *= SCALE.step) {
      yield { scale, isCompact: true };
    }
  }

  for (const each of attempts()) {
    const arrangement = attempt(each);
    if (arrangement) return arrangement;
  }
  return attempt({ scale: SCALE.compactMin, isCompact: true, isLast: true })!;
}

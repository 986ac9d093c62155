// Draws a frame of a replay: a trail on each link that was reached, and a mark that points the way.
import type { LinkSnapshot } from "../../../shapes.js";
import { PLAQUE, type Arrangement, type Card } from "./arrange.js";
import { svg } from "../dom.js";
import { drawRole, icon, laneOf, moveTo, pointsOf } from "./figures.js";
import { degrees, direction, distance, shifted, toEdge, type Point } from "./geometry.js";
import type { Frame } from "../replay/frame.js";
import type { Story, StoryStep } from "../replay/story.js";
import { linkKey } from "../words.js";

const RADIUS = 13;
const TRAVEL_MS = 550;

const ICONS: Record<StoryStep["kind"], string> = {
  outage: "power",
  repeats: "search",
  seek: "search",
  back: "cross",
  arrived: "tick",
  joined: "tick",
  release: "cross",
  lock: "lock",
  preimage: "key",
  unlock: "unlock",
  message: "letter",
  ask: "search",
  way: "tick",
  "no-way": "cross",
  plan: "map",
};

const prefersStillness = matchMedia("(prefers-reduced-motion: reduce)");

function drawMark({ kind, half }: StoryStep, angle: number): SVGElement {
  const side = 2 * RADIUS - 2;
  return svg(
    "g",
    { class: "token" },
    svg("path", { class: "nose", d: "M8-9 20 0 8 9z", transform: `rotate(${degrees(angle)})` }),
    half === "payee"
      ? svg("rect", { class: "body", x: -side / 2, y: -side / 2, width: side, height: side, rx: 2 })
      : svg("circle", { class: "body", r: RADIUS }),
    icon(ICONS[kind], 0, 0, 18),
  );
}

/** Around a plaque, which would otherwise hide most of the trail. */
function drawHalo(start: Point, end: Point): SVGElement {
  const transform = `${moveTo(start)} rotate(${degrees(direction(start, end))})`;
  const height = PLAQUE.height - 2;
  return svg("rect", { transform, y: -height / 2, width: distance(start, end), height, rx: 7 });
}

function travel(mark: SVGElement, way: readonly Point[]): void {
  if (prefersStillness.matches) return;
  const frames = way.map(({ x, y }) => ({ transform: `translate(${x}px, ${y}px)` }));
  mark.animate(frames, { duration: TRAVEL_MS, easing: "ease-out" });
}

function drawRoles({ from, to, steps }: Story, { cards, isCompact }: Arrangement): SVGElement[] {
  const roles: [string, string][] =
    from === to
      ? [[from, "both"]]
      : [
          [from, "payer"],
          [to, "payee"],
        ];
  return roles.flatMap(([name, role]) => {
    const card = cards.get(name);
    if (!card) return [];
    if (!isCompact) return drawRole(card, role, 3);
    // A compact card has no room inside, so it goes on the side that the route does not use.
    const neighbour = cards.get(steps.findLast((step) => step.from === name)?.to ?? name);
    return drawRole(card, role, neighbour && neighbour.y > card.y ? -24 : 24);
  });
}

/** The corner of the card that is farthest from the other marks. */
function freeCorner({ x, y, width, height }: Card, marks: readonly Point[]): Point {
  const room = (corner: Point): number => Math.min(...marks.map((mark) => distance(mark, corner)));
  return [1, -1]
    .flatMap((side) =>
      [1, -1].map((up) => ({ x: x + (side * width) / 2, y: y - (up * height) / 2 })),
    )
    .reduce((best, corner) => (room(corner) > room(best) ? corner : best));
}

/** For a node that goes down or comes back, whose search is repeated, or that finds a route. */
function drawAtNode({ kind, status, from }: StoryStep, at: Point): SVGElement {
  const transform = moveTo(at);
  return svg(
    "g",
    {
      class: `mark ${kind} ${status ?? ""} current`,
      transform,
      "data-from": from,
      "data-to": from,
    },
    svg(
      "g",
      { class: "token" },
      svg("circle", { class: "body", r: RADIUS }),
      icon(ICONS[kind], 0, 0, 18),
    ),
  );
}

interface DrawnFrame {
  readonly trails: SVGElement[];
  readonly marks: SVGElement[];
  /** Where the current step's mark comes to rest. */
  focus?: Point;
}

export function drawFrame(
  { payment, marks, current, isOver }: Frame,
  links: readonly LinkSnapshot[],
  arrangement: Arrangement,
  isNewStep: boolean,
): DrawnFrame {
  const linksByKey = new Map(links.map((link) => [linkKey(link.ends), link]));
  const drawn: DrawnFrame = { trails: [], marks: [] };
  const rests: Point[] = [];
  for (const step of marks) {
    const link = linksByKey.get(linkKey([step.from, step.to]));
    if (!link) continue;
    const position = link.channels.findIndex(
      ({ id, isEmpty }) => id === step.channelId && !isEmpty,
    );
    // The ending shows the present, in which a lock's channel may be no more.
    if (step.channelId && position < 0) continue;
    const lane = laneOf(link, Math.max(0, position), arrangement);
    if (step.from !== link.ends[0]) lane.reverse();
    const target = arrangement.cards.get(step.to)!;
    const angle = direction(lane[2]!, target);
    const rest = shifted(
      target,
      angle,
      -toEdge(target, angle) - RADIUS - (arrangement.isCompact ? 16 : 4),
    );

    const classes = `${step.kind} ${step.half ?? ""} ${step.isBlinded ? "blinded" : ""} ${step === current ? "current" : ""}`;
    const facts = { "data-from": step.from, "data-to": step.to };
    const mark = svg(
      "g",
      { class: `mark ${classes}`, transform: moveTo(rest), ...facts },
      drawMark(step, angle),
    );
    if (step === current && isNewStep) travel(mark, [lane[0]!, rest]);
    if (step === current) drawn.focus = rest;
    rests.push(rest);
    drawn.marks.push(mark);
    const hasPlaque = arrangement.stacks.get(linkKey(link.ends))?.isSmall === false;
    drawn.trails.push(
      svg(
        "g",
        { class: `trail ${classes}` },
        svg("polyline", { points: pointsOf(lane) }),
        hasPlaque && drawHalo(lane[1]!, lane[2]!),
      ),
    );
  }
  const card = current && current.from === current.to && arrangement.cards.get(current.from);
  if (card) {
    drawn.focus = freeCorner(card, rests);
    drawn.marks.push(drawAtNode(current, drawn.focus));
  }
  if (!isOver) drawn.marks.unshift(...drawRoles(payment, arrangement));
  return drawn;
}

// Draws a frame of a replay: a trail on each link that was reached, and a mark that points the way.
import type { LinkView, StepView } from "../messages.js";
import type { Arrangement } from "./arrange.js";
import { svg } from "./dom.js";
import { drawRole, icon, laneOf, moveTo, pointsOf } from "./drawing.js";
import { degrees, direction, shifted, toEdge, type Point } from "./geometry.js";
import type { Frame } from "./replay.js";
import { linkKey } from "./words.js";

const RADIUS = 13;
const TRAVEL_MS = 550;

const ICONS: Record<StepView["kind"], string> = {
  seek: "search",
  back: "cross",
  arrived: "tick",
  joined: "tick",
  release: "cross",
  lock: "lock",
  preimage: "key",
  unlock: "unlock",
};

const prefersStillness = matchMedia("(prefers-reduced-motion: reduce)");

function drawMark({ kind, half }: StepView, angle: number): SVGElement {
  const side = 2 * RADIUS - 2;
  return svg(
    "g",
    { class: "token" },
    svg("path", { class: "nose", d: "M9-9 22 0 9 9z", transform: `rotate(${degrees(angle)})` }),
    half === "payee"
      ? svg("rect", { class: "body", x: -side / 2, y: -side / 2, width: side, height: side, rx: 2 })
      : svg("circle", { class: "body", r: RADIUS }),
    icon(ICONS[kind], 0, 0, 18),
  );
}

function travel(mark: SVGElement, way: readonly Point[]): void {
  if (prefersStillness.matches) return;
  const frames = way.map(({ x, y }) => ({ transform: `translate(${x}px, ${y}px)` }));
  mark.animate(frames, { duration: TRAVEL_MS, easing: "ease-out" });
}

export function drawFrame(
  { payment, marks, current }: Frame,
  links: readonly LinkView[],
  arrangement: Arrangement,
  isNewStep: boolean,
): { trails: SVGElement[]; marks: SVGElement[] } {
  const linksByKey = new Map(links.map((link) => [linkKey(link.ends), link]));
  const drawn = { trails: [] as SVGElement[], marks: [] as SVGElement[] };
  for (const step of marks) {
    const link = linksByKey.get(linkKey([step.from, step.to]));
    if (!link) continue;
    const position = Math.max(
      0,
      link.channels.findIndex(({ id }) => id === step.channelId),
    );
    const lane = laneOf(link, position, arrangement);
    if (step.from !== link.ends[0]) lane.reverse();
    const target = arrangement.cards.get(step.to)!;
    const angle = direction(lane[2]!, target);
    const rest = shifted(target, angle, -toEdge(target, angle) - RADIUS - 3);

    const classes = `${step.kind} ${step.half ?? ""} ${step === current ? "current" : ""}`;
    const facts = { "data-from": step.from, "data-to": step.to };
    const mark = svg(
      "g",
      { class: `mark ${classes}`, transform: moveTo(rest), ...facts },
      drawMark(step, angle),
    );
    if (step === current && isNewStep) travel(mark, [lane[0]!, rest]);
    drawn.marks.push(mark);
    drawn.trails.push(svg("polyline", { class: `trail ${classes}`, points: pointsOf(lane) }));
  }
  const roles =
    payment.from === payment.to
      ? [[payment.from, "both"]]
      : [
          [payment.from, "payer"],
          [payment.to, "payee"],
        ];
  for (const [name, role] of roles) {
    const card = arrangement.cards.get(name!);
    if (card) drawn.marks.unshift(drawRole(card, role!));
  }
  return drawn;
}

export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** Around its centre, and turned by so many radians. */
export interface Box extends Point, Size {
  readonly angle: number;
}

export const clamp = (value: number, least: number, most: number): number =>
  Math.max(least, Math.min(most, value));

export const distance = (a: Point, b: Point): number =>
  Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2);

export const between = (a: Point, b: Point, share: number): Point => ({
  x: a.x + (b.x - a.x) * share,
  y: a.y + (b.y - a.y) * share,
});

export const direction = (from: Point, to: Point): number =>
  Math.atan2(to.y - from.y, to.x - from.x);

export const degrees = (radians: number): number => (radians * 180) / Math.PI;

export function shifted({ x, y }: Point, angle: number, along: number, across = 0): Point {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return { x: x + along * cos - across * sin, y: y + along * sin + across * cos };
}

export function distanceToSegment(point: Point, a: Point, b: Point): number {
  const [dx, dy] = [b.x - a.x, b.y - a.y];
  const share = ((point.x - a.x) * dx + (point.y - a.y) * dy) / (dx * dx + dy * dy || 1);
  return distance(point, between(a, b, clamp(share, 0, 1)));
}

const turn = (a: Point, b: Point, c: Point): number =>
  (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);

export const segmentsCross = (a: Point, b: Point, c: Point, d: Point): boolean =>
  turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0;

/** Half the length of the box's projection onto a line of that direction. */
export const reach = ({ width, height, angle }: Box, axis: number): number =>
  (width * Math.abs(Math.cos(axis - angle)) + height * Math.abs(Math.sin(axis - angle))) / 2;

/** From the centre of an upright box to its edge, in that direction. */
export const toEdge = ({ width, height }: Size, angle: number): number =>
  Math.min(width / Math.abs(Math.cos(angle)), height / Math.abs(Math.sin(angle))) / 2;

/** By the separating axis theorem. */
export function overlap(a: Box, b: Box, margin: number): boolean {
  if (distance(a, b) > (a.width + a.height + b.width + b.height) / 2 + margin) return false;
  return [a.angle, a.angle + Math.PI / 2, b.angle, b.angle + Math.PI / 2].every((axis) => {
    const apart = Math.abs((b.x - a.x) * Math.cos(axis) + (b.y - a.y) * Math.sin(axis));
    return apart < reach(a, axis) + reach(b, axis) + margin;
  });
}

// Zooming spreads the nodes apart and leaves text its size, so that more detail finds room.
import { clamp, type Point, type Size } from "./geometry.js";

const ZOOM_MAX = 12;

export class Viewport {
  zoom = 1;
  /** In pixels. */
  pan: Point = { x: 0, y: 0 };

  constructor(private readonly element: Element) {}

  get size(): Size {
    return { width: this.element.clientWidth || 1, height: this.element.clientHeight || 1 };
  }

  /** The pixel of a place, before panning. */
  project({ x, y }: Point, inset: Size): Point {
    const { width, height } = this.size;
    return {
      x: inset.width + x * (width * this.zoom - 2 * inset.width),
      y: inset.height + y * (height * this.zoom - 2 * inset.height),
    };
  }

  panBy(x: number, y: number): void {
    const { width, height } = this.size;
    this.pan = {
      x: clamp(this.pan.x + x, width * (1 - this.zoom), 0),
      y: clamp(this.pan.y + y, height * (1 - this.zoom), 0),
    };
  }

  /** The pixel `around` stays where it is. */
  zoomBy(factor: number, around = { x: this.size.width / 2, y: this.size.height / 2 }): void {
    const zoom = clamp(this.zoom * factor, 1, ZOOM_MAX);
    const growth = zoom / this.zoom - 1;
    this.zoom = zoom;
    this.panBy((this.pan.x - around.x) * growth, (this.pan.y - around.y) * growth);
  }

  /** Brings a pixel to the middle, if it is near an edge or beyond. */
  reveal({ x, y }: Point): void {
    const { width, height } = this.size;
    const [across, down] = [width / 2 - x - this.pan.x, height / 2 - y - this.pan.y];
    if (Math.abs(across) > 0.4 * width || Math.abs(down) > 0.4 * height) this.panBy(across, down);
  }
}

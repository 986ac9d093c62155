// The mouse and the keyboard on the picture.
import { byId } from "../dom.js";
import { choiceAt, type Choice, type Graph } from "./graph.js";

const ZOOM_STEP = 1.5;
const WHEEL_PX_PER_DOUBLING = 400;
const DRAG_MIN_PX = 4;
const NUDGE_PX = 16;

const ARROWS: Record<string, readonly [number, number]> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};
const ZOOM_KEYS: Record<string, number> = {
  "+": ZOOM_STEP,
  "=": ZOOM_STEP,
  "-": 1 / ZOOM_STEP,
  "0": 0,
};

function listenToPointer(graph: Graph, onChoose: (choice?: Choice) => void): void {
  const { element, viewport } = graph;
  let press: { x: number; y: number; choice?: Choice; isDrag?: boolean } | undefined;
  element.addEventListener(
    "pointerdown",
    ({ button, clientX: x, clientY: y, target, pointerId }) => {
      if (button !== 0) return;
      press = { x, y, choice: choiceAt(target) };
      element.setPointerCapture(pointerId);
    },
  );
  element.addEventListener("pointermove", ({ clientX: x, clientY: y }) => {
    if (!press) return;
    const [across, down] = [x - press.x, y - press.y];
    if (!press.isDrag && Math.hypot(across, down) < DRAG_MIN_PX) return;
    press = { ...press, x, y, isDrag: true };
    if (press.choice?.kind === "node") return graph.moveNode(press.choice.id, across, down);
    viewport.panBy(across, down);
    graph.applyPan();
  });
  element.addEventListener("pointerup", () => {
    if (press && !press.isDrag) onChoose(press.choice);
    press = undefined;
  });
  element.addEventListener("pointercancel", () => (press = undefined));
  const onWheel = (event: WheelEvent): void => {
    event.preventDefault();
    const { left, top } = element.getBoundingClientRect();
    const around = { x: event.clientX - left, y: event.clientY - top };
    viewport.zoomBy(2 ** (-event.deltaY / WHEEL_PX_PER_DOUBLING), around);
    graph.rearrange();
  };
  element.addEventListener("wheel", onWheel, { passive: false });
}

export function listenToGestures(
  graph: Graph,
  onChoose: (choice?: Choice, isByKey?: boolean) => void,
): void {
  const { element, viewport } = graph;
  const stops = (): SVGElement[] =>
    ["nodes", "links"].flatMap((layer) => [...byId(layer).children] as SVGElement[]);

  function zoom(factor: number): void {
    viewport.zoomBy(factor);
    graph.rearrange();
    const focused = choiceAt(document.activeElement);
    if (focused) graph.reveal(focused);
  }

  element.addEventListener("keydown", (event) => {
    const { key, target, shiftKey } = event;
    const [choice, arrow, factor] = [choiceAt(target), ARROWS[key], ZOOM_KEYS[key]];
    if (!choice || event.ctrlKey || event.metaKey || event.altKey) return;
    if (arrow && shiftKey && choice.kind === "node") {
      graph.moveNode(choice.id, arrow[0] * NUDGE_PX, arrow[1] * NUDGE_PX);
    } else if (arrow) {
      const all = stops();
      const next = all.at((all.indexOf(target as SVGElement) + arrow[0] + arrow[1]) % all.length)!;
      next.focus({ preventScroll: true });
      graph.reveal(choiceAt(next)!);
    } else if (factor !== undefined) zoom(factor);
    else if (key === "Enter" || key === " ") onChoose(choice, true);
    else return;
    event.preventDefault();
  });
  // Not on the picture itself: in Chromium, a listener for focus makes an SVG element a tab stop.
  byId("stage").addEventListener("focusin", ({ target }) => {
    if (!choiceAt(target)) return;
    for (const stop of stops()) stop.setAttribute("tabindex", stop === target ? "0" : "-1");
  });
  listenToPointer(graph, onChoose);
  byId("zoom-in").addEventListener("click", () => zoom(ZOOM_STEP));
  byId("zoom-out").addEventListener("click", () => zoom(1 / ZOOM_STEP));
  byId("zoom-fit").addEventListener("click", () => zoom(0));
  byId("tidy").addEventListener("click", () => graph.tidy());
}

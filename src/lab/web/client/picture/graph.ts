// The picture of the network. It keeps one element for each node and link, so the focus stays put.
import type { LinkSnapshot } from "../../../shapes.js";
import type { NetworkView } from "../../messages.js";
import { arrange, type Arrangement } from "./arrange.js";
import { byId, fill, remPx, setAttributes, svg } from "../dom.js";
import { drawLink, drawNode, moveTo } from "./figures.js";
import { between, clamp, type Point } from "./geometry.js";
import { layOut } from "./layout.js";
import { drawFrame } from "./marks.js";
import type { Frame } from "../replay/frame.js";
import { Viewport } from "./viewport.js";
import { keep, kept } from "../kept.js";
import { isBeforeClose, networkAt } from "../replay/past-network.js";
import { showRoute } from "../replay/route-amounts.js";
import {
  describeLink,
  describeNode,
  faultsOf,
  linkKey,
  NO_NETWORK,
  walletChangeOf,
} from "../words.js";

/** A node by its name, or a link by its `linkKey`. */
export interface Choice {
  readonly kind: "node" | "link";
  readonly id: string;
}

export function choiceAt(target: EventTarget | null): Choice | undefined {
  const { kind, id } =
    (target as Element | null)?.closest<SVGElement>("[data-kind]")?.dataset ?? {};
  return id === undefined ? undefined : { kind: kind as Choice["kind"], id };
}

interface Placing {
  readonly places: [string, Point][];
  readonly zoom: number;
  readonly pan: Point;
}

/** Enough for most of a crowded picture's channels to show their amounts. */
const FOUND_ZOOM = 3;

export class Graph {
  readonly element = byId<SVGSVGElement>("graph");
  readonly viewport = new Viewport(this.element);
  private present = NO_NETWORK;
  /** As it is drawn, which in a replay is as it was. */
  private network = NO_NETWORK;
  private places = new Map<string, Point>();
  private arrangement?: Arrangement;
  private frame?: Frame;
  private chosen?: Choice;
  /** What the places and the arrangement were made for. */
  private readonly madeFor = { places: "", arrangement: "" };
  private readonly drawnAs = new WeakMap<Element, string>();
  private generation = 0;
  private isUnrelated = false;

  constructor() {
    new ResizeObserver(() => this.rearrange()).observe(byId("stage"));
  }

  show(present: NetworkView): void {
    this.present = present;
    // The chain and the wallets would show the same satoshi a second time.
    for (const id of ["chain-panel", "graph"])
      byId(id).classList.toggle("later", isBeforeClose(present, this.frame));
    const { nodes, links } = (this.network = networkAt(present, this.frame));
    const shape = JSON.stringify([nodes.map(({ name }) => name), links.map(({ ends }) => ends)]);
    const sizes = JSON.stringify([
      shape,
      nodes.map(({ meetingPoints }) => meetingPoints),
      present.onChain?.wallets.map(([name, change]) => [name, `${change}`.length]),
      links.map(({ channels }) => channels.map(({ capacity }) => capacity)),
    ]);
    if (shape !== this.madeFor.places && this.isUnrelated) {
      this.places = new Map();
      this.viewport.zoomBy(0);
    }
    this.isUnrelated = false;
    if (shape !== this.madeFor.places) this.place(shape);
    if (sizes === this.madeFor.arrangement) {
      this.draw();
      return this.drawReplay(false);
    }
    Object.assign(this.madeFor, { places: shape, arrangement: sizes });
    this.rearrange();
  }

  showFrame(frame: Frame | undefined): void {
    const step = frame?.current;
    const isNewStep = step !== this.frame?.current;
    this.frame = frame;
    this.show(this.present);
    if (isNewStep) this.drawReplay(true);
  }

  /** For the same network after a reload. */
  keepPlaces(): void {
    const { zoom, pan } = this.viewport;
    keep("places", this.madeFor.places, { places: [...this.places], zoom, pan } satisfies Placing);
  }

  /** For the next network, whose nodes may have the same names and other links. */
  forgetPlaces(): void {
    this.isUnrelated = true;
  }

  /** Brings a node to the middle, near enough to read. */
  find(name: string): void {
    if (this.arrangement?.isCompact && this.viewport.zoom < FOUND_ZOOM) {
      this.viewport.zoomBy(FOUND_ZOOM / this.viewport.zoom);
      this.rearrange();
    }
    this.reveal({ kind: "node", id: name });
  }

  choose(choice: Choice | undefined): void {
    this.chosen = choice;
    this.draw();
  }

  tidy(): void {
    this.places = this.layOut(new Map());
    this.viewport.zoomBy(0);
    this.rearrange();
  }

  /** By so many pixels. */
  moveNode(name: string, across: number, down: number): void {
    const { size, zoom } = this.viewport;
    const { x, y } = this.places.get(name)!;
    this.places.set(name, {
      x: clamp(x + across / (size.width * zoom), 0, 1),
      y: clamp(y + down / (size.height * zoom), 0, 1),
    });
    this.rearrange();
  }

  reveal({ kind, id }: Choice): void {
    const names = kind === "node" ? [id, id] : (JSON.parse(id) as string[]);
    const [a, b] = names.map((name) => this.arrangement?.cards.get(name));
    if (a && b) this.revealPoint(between(a, b, 0.5));
  }

  applyPan(): void {
    const transform = `${moveTo(this.viewport.pan)} scale(${this.arrangement?.scale ?? 1})`;
    setAttributes(byId("world"), { transform });
  }

  rearrange(): void {
    const { viewport } = this;
    const { width, height } = viewport.size;
    viewport.panBy(0, 0);
    this.arrangement = arrange(
      this.network,
      (name, inset) => viewport.project(this.places.get(name)!, inset),
      { width: width * viewport.zoom, height: height * viewport.zoom },
      remPx() / 16,
    );
    this.generation += 1;
    this.element.classList.toggle("compact", this.arrangement.isCompact);
    byId("zoom-hint").hidden = !this.arrangement.isCompact;
    this.applyPan();
    this.draw();
    this.drawReplay(false);
  }

  private revealPoint({ x, y }: Point): void {
    this.viewport.reveal({ x: x * this.arrangement!.scale, y: y * this.arrangement!.scale });
    this.applyPan();
  }

  private place(shape: string): void {
    const placing = this.places.size === 0 ? kept<Placing>("places", shape) : undefined;
    this.places = placing ? new Map(placing.places) : this.layOut(this.places);
    if (placing) Object.assign(this.viewport, { zoom: placing.zoom, pan: placing.pan });
  }

  private layOut(known: ReadonlyMap<string, Point>): Map<string, Point> {
    const { width, height } = this.viewport.size;
    // Rounded, so that screens of much the same shape get the same picture.
    const proportion = Math.max(1, Math.round((4 * width) / height)) / 4;
    return layOut(this.network, { width: 500 * proportion, height: 500 }, known);
  }

  /** One group in the layer for each id, in order of first appearance. */
  private groupsIn(layer: string, kind: Choice["kind"], ids: string[]): Map<string, SVGElement> {
    const parent = byId(layer);
    const children = [...parent.children] as SVGElement[];
    const groups = new Map(children.map((child) => [child.dataset.id!, child]));
    const wanted = new Set(ids);
    for (const [id, group] of groups) if (!wanted.has(id)) group.remove();
    const reachable = layer === "lines" ? {} : { role: "button", tabindex: -1 };
    for (const id of ids.filter((each) => !groups.has(each))) {
      groups.set(
        id,
        parent.appendChild(svg("g", { "data-kind": kind, "data-id": id, ...reachable })),
      );
    }
    return groups;
  }

  private isStale(group: Element, content: unknown): boolean {
    const signature = JSON.stringify([this.generation, content]);
    if (this.drawnAs.get(group) === signature) return false;
    this.drawnAs.set(group, signature);
    return true;
  }

  /** The chosen link, or those of the chosen node. In a crowd they stand out. */
  private get chosenLinks(): LinkSnapshot[] {
    const { kind, id = "" } = this.chosen ?? {};
    return this.network.links.filter(({ ends }) =>
      kind === "node" ? ends.includes(id) : linkKey(ends) === id,
    );
  }

  private classesOf({ kind, id }: Choice, status: string, isReached: boolean): string {
    const isChosen = this.chosen?.kind === kind && this.chosen.id === id;
    return [
      kind,
      status,
      isChosen && "chosen",
      (this.frame ?? this.chosen) && (isReached || isChosen ? "near" : "aside"),
    ]
      .filter(Boolean)
      .join(" ");
  }

  private draw(): void {
    if (!this.arrangement) return;
    this.drawLinks(this.arrangement);
    this.drawNodes(this.arrangement);
    // The picture is one stop for Tab, and the arrows move within it.
    if (!this.element.querySelector('[tabindex="0"]')) {
      byId("nodes").firstElementChild?.setAttribute("tabindex", "0");
    }
  }

  private drawNodes({ cards, isCompact }: Arrangement): void {
    const { network, frame } = this;
    const groups = this.groupsIn(
      "nodes",
      "node",
      network.nodes.map(({ name }) => name),
    );
    const reached = new Set(
      frame && [frame.payment, ...frame.marks].flatMap(({ from, to }) => [from, to]),
    );
    for (const name of this.chosenLinks.flatMap(({ ends }) => ends)) reached.add(name);
    const replayed = frame?.payment.steps.filter(({ channelId }) =>
      frame.balances.has(channelId ?? ""),
    );
    const inFlux = new Set(replayed?.flatMap(({ from, to }) => [from, to]));
    if (frame && !frame.isOver) inFlux.add(frame.payment.from).add(frame.payment.to);
    for (const node of network.nodes) {
      const { name, status } = node;
      const group = groups.get(name)!;
      const classes = this.classesOf({ kind: "node", id: name }, status, reached.has(name));
      const extras = {
        isInFlux: inFlux.has(name),
        walletChange: walletChangeOf(network, name),
        faults: faultsOf(network, name),
      };
      if (!this.isStale(group, [node, classes, extras])) continue;
      const words =
        describeNode(node, extras.walletChange) + (extras.faults && `, ${extras.faults}`);
      setAttributes(group, { class: classes, "aria-label": words });
      fill(group, svg("title", {}, words), drawNode(node, cards.get(name)!, isCompact, extras));
    }
  }

  private drawLinks(arrangement: Arrangement): void {
    const { network, frame } = this;
    const ids = network.links.map(({ ends }) => linkKey(ends));
    const lineGroups = this.groupsIn("lines", "link", ids);
    const plaqueGroups = this.groupsIn("links", "link", ids);
    const reached = new Set(frame?.marks.map(({ from, to }) => linkKey([from, to])));
    for (const { ends } of this.chosenLinks) reached.add(linkKey(ends));
    for (const [position, link] of network.links.entries()) {
      const id = ids[position]!;
      const [lineGroup, plaqueGroup] = [lineGroups.get(id)!, plaqueGroups.get(id)!];
      const classes = this.classesOf({ kind: "link", id }, link.status, reached.has(id));
      if (!this.isStale(plaqueGroup, [link, classes])) continue;
      const { lines, plaques } = drawLink(link, arrangement);
      setAttributes(lineGroup, { class: classes });
      setAttributes(plaqueGroup, { class: classes, "aria-label": describeLink(link) });
      fill(lineGroup, svg("title", {}, describeLink(link)), ...lines);
      fill(plaqueGroup, svg("title", {}, describeLink(link)), ...plaques);
    }
  }

  private drawReplay(isNewStep: boolean): void {
    const { frame, network, arrangement } = this;
    // A mark that is drawn again would lose its travel.
    if (
      !isNewStep &&
      !this.isStale(byId("marks"), [
        frame?.payment.number,
        frame?.marks,
        frame?.current,
        frame?.isOver,
        network.links,
      ])
    )
      return;
    const drawn = frame && arrangement && drawFrame(frame, network.links, arrangement, isNewStep);
    fill(byId("trails"), ...(drawn?.trails ?? []));
    fill(byId("marks"), ...(drawn?.marks ?? []));
    const hasPlaque = ({ ends }: LinkSnapshot): boolean =>
      arrangement?.stacks.get(linkKey(ends))?.isSmall === false;
    showRoute(frame, network.links, hasPlaque);
    if (isNewStep && drawn?.focus) this.revealPoint(drawn.focus);
  }
}

// The lab's page. It draws what the lab tells it, and decides nothing about money.
import type { FeedEvent, NetworkView } from "../messages.js";
import { act, offer, onSubmit, tell } from "./actions.js";
import { follow } from "./api.js";
import { showChain } from "./chain/chain-panel.js";
import { ignoreDoubleClicks } from "./double-clicks.js";
import { keep, keepForms, kept, restoreForms } from "./kept.js";
import { showFaults } from "./panels/faults.js";
import { listenToSearch, offerToFind } from "./panels/search.js";
import { Details } from "./panels/details.js";
import { byId, setText } from "./dom.js";
import { listenToGestures } from "./picture/gestures.js";
import { Graph, type Choice } from "./picture/graph.js";
import { showLearned } from "./panels/learned.js";
import { LessonPanel } from "./lesson/lesson-panel.js";
import { Overview } from "./panels/overview.js";
import { Player } from "./replay/player.js";
import { grouped } from "./words.js";

const graph = new Graph();
const player = new Player((frame) => {
  graph.showFrame(frame);
  showLearned(frame?.payment);
});
const overview = new Overview((payment) => player.play(payment));
const details = new Details(choose, overview);
const lesson = new LessonPanel(player, overview.payments, choose);
let labId = "";
let isNetworkNew = true;

function choose(choice?: Choice, isByKey = false): void {
  tell({ lines: [] });
  graph.choose(choice);
  details.choose(choice);
  if (choice) byId("details").scrollIntoView({ block: "nearest" });
  if (!isByKey) return;
  if (choice) byId("details-title").focus();
  else graph.element.querySelector<SVGElement>('[tabindex="0"]')?.focus();
}

function showNetwork(network: NetworkView): void {
  const { nodes, chain, height } = network;
  const names = nodes.filter(({ status }) => status !== "outside").map(({ name }) => name);
  offer("payer", names);
  offer("payee", names, names.at(-1));
  const block = height === undefined ? "not answering" : `block ${grouped(height)}`;
  setText(byId("chain"), `${chain === "dummy" ? "Dummy chain" : "Regtest"}, ${block}`);
  labId = network.labId;
  offerToFind(nodes.map(({ name }) => name));
  // First, since the chain leaves the picture less room.
  showChain(network.onChain);
  showFaults(network.faults);
  graph.show(network);
  details.show(network);
}

interface Shown {
  readonly choice?: Choice;
  readonly replay?: { number: number; position: number; isPlaying: boolean };
}

function keepPage(): void {
  if (!labId) return;
  const { payment, position, isPlaying } = player;
  const replay = payment && { number: payment.number, position, isPlaying };
  keep("shown", labId, { choice: details.chosen, replay } satisfies Shown);
  keepForms(labId);
  graph.keepPlaces();
}

/** Once for each load: a page that has only lost its feed for a moment has all this still. */
let isRestored = false;
function restorePage(): void {
  if (isRestored) return;
  isRestored = true;
  restoreForms(labId);
  const { choice, replay } = kept<Shown>("shown", labId) ?? {};
  const payment = replay && overview.payments.get(replay.number);
  if (payment) player.resume(payment, replay.position, replay.isPlaying);
  if (choice) choose(choice);
}

/** A lesson replaces its network to go back, and for the next lesson. */
function forgetNetwork(): void {
  overview.clear();
  player.clear();
  choose();
  isNetworkNew = true;
}

function onCaughtUp(): void {
  if (isNetworkNew) lesson.followStep();
  isNetworkNew = false;
  restorePage();
}

function onEvent(event: FeedEvent): void {
  if (event.kind === "news") return overview.addNews(event.number, event.text);
  if (event.kind === "caught-up") return onCaughtUp();
  if (event.kind === "state") {
    if (labId && event.network.labId !== labId) forgetNetwork();
    // First, since a lesson leaves the picture less room.
    if (event.lesson) lesson.show(event.lesson);
    if (isNetworkNew) graph.forgetPlaces();
    return showNetwork(event.network);
  }
  const pending = overview.payments.get(event.payment.number);
  overview.addPayment(event.payment);
  if (event.isPast) return;
  lesson.onPayment(event.payment.number, pending !== undefined);
  player.onPayment(event.payment, pending);
}

listenToGestures(graph, choose);
ignoreDoubleClicks();
listenToSearch((name) => {
  choose({ kind: "node", id: name });
  graph.find(name);
});
addEventListener("pagehide", keepPage);
onSubmit("pay-form", async ({ by, ...order }) => {
  const fields = by === "request" ? order : { ...order, [`${by}`]: true };
  // The replay tells the ending, and should not have it given away.
  if ((await act("pay", fields)).error === undefined) tell({ lines: [] });
});
onSubmit("mine-form", ({ blocks }) => act("mine", { blocks: Number(blocks) }));
onSubmit("add-form", (fields) => act("add", fields));
byId("swap").addEventListener("click", () => {
  const [payer, payee] = [byId<HTMLSelectElement>("payer"), byId<HTMLSelectElement>("payee")];
  [payer.value, payee.value] = [payee.value, payer.value];
});
addEventListener("keydown", ({ key }) => {
  const isOpen = !byId("details").hidden && !document.querySelector("dialog[open]");
  if (key === "Escape" && isOpen) choose(undefined, true);
});

setText(byId("ended"), await follow(onEvent));
for (const form of document.querySelectorAll<HTMLElement>(
  "form, #lesson-moves, #course, #details-body, #faults",
)) {
  form.inert = true;
}

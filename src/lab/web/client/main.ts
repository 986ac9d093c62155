// The lab's page. It draws what the lab tells it, and decides nothing about money.
import type { FeedEvent, LessonView, NetworkView } from "../messages.js";
import { act, offer, onSubmit, tell } from "./actions.js";
import { follow } from "./api.js";
import { Details } from "./details.js";
import { byId, setText } from "./dom.js";
import { listenToGestures } from "./gestures.js";
import { Graph, type Choice } from "./graph.js";
import { showLearned } from "./learned.js";
import { listenToLesson, showLesson } from "./lesson.js";
import { Overview } from "./overview.js";
import { Player } from "./player.js";
import { grouped } from "./words.js";

const graph = new Graph();
const player = new Player((frame) => {
  graph.showFrame(frame);
  showLearned(frame?.payment);
});
const overview = new Overview((payment) => player.play(payment));
const details = new Details(choose, overview);
let lessonStep: number | undefined;
let hasStepPaid = false;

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
  graph.show(network);
  details.show(network);
}

/** An earlier step's payment would hide what this step is about. */
function followLesson(lesson: LessonView): void {
  showLesson(lesson);
  const { number, typed = "" } = lesson.step ?? {};
  if (number === lessonStep) return;
  if (typed.trim() === "trace" && overview.latest) player.play(overview.latest);
  else if (!hasStepPaid && !/^learned\b/.test(typed)) player.clear();
  [lessonStep, hasStepPaid] = [number, false];
}

function onEvent(event: FeedEvent): void {
  if (event.kind === "news") return overview.addNews(event.text);
  if (event.kind === "state") {
    // First, since a lesson leaves the picture less room.
    if (event.lesson) followLesson(event.lesson);
    return showNetwork(event.network);
  }
  overview.addPayment(event.payment);
  if (event.isPast) return;
  hasStepPaid = true;
  player.onPayment(event.payment);
}

listenToGestures(graph, choose);
listenToLesson();
onSubmit("pay-form", async ({ by, ...order }) => {
  const fields = { ...order, invoice: by === "invoice", keysend: by === "keysend" };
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
for (const form of document.querySelectorAll<HTMLElement>("form, #next, #details-body")) {
  form.inert = true;
}

// A lesson's narration. The lab holds its place, so the page and the terminal cannot drift apart.
import type { LessonView } from "../messages.js";
import { tell } from "./actions.js";
import { call } from "./api.js";
import { byId, fill, html, isAvailable, setAvailable, setText } from "./dom.js";

const OPENING = "Press Next here, or Enter in the terminal, to play each step.";
/** The picture says the same, and better. */
const DRAWN_COMMANDS = /^(graph|trace)\b/;

let shownNumber: number | undefined;

export function listenToLesson(): void {
  const next = byId("next");
  next.addEventListener("click", () => {
    if (isAvailable(next)) void call("next").then(tell);
  });
}

export function showLesson({ title, stepCount, isPlaying, played }: LessonView): void {
  const step = played.at(-1);
  const number = step?.number ?? 0;
  document.body.classList.add("teaching");
  byId("lesson").hidden = false;
  setText(byId("lesson-title"), title);
  setText(byId("lesson-progress"), step ? `Step ${number} of ${stepCount}` : `${stepCount} steps`);
  setText(byId("next"), isPlaying ? "Working…" : number < stepCount ? "Next" : "The end");
  setAvailable(byId("next"), !isPlaying && number < stepCount);
  if (number === shownNumber) return;
  shownNumber = number;

  const output = DRAWN_COMMANDS.test(step?.typed ?? "") ? [] : (step?.output ?? []);
  const typed = step?.typed && html("b", {}, `> ${step.typed}`);
  fill(
    byId("narration"),
    html("p", { class: "say" }, step ? (step.say ?? "") : OPENING),
    typed && html("pre", {}, typed, ...output.map((line) => `\n${line}`)),
    ...(step?.failures ?? []).map((failure) => html("p", { class: "error" }, failure)),
  );
  byId("panels").scrollTo(0, 0);
}

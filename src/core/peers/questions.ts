// Asking the plugins. The core only keeps the question, and api/actions/answers.ts acts on the answer.
import { quoted } from "../../base/text.js";
import type { Step, View } from "../kernel/step.js";
import type { Matter, Topic } from "../records/memory/question.js";
import { SELF } from "../records/schemas/tables.js";
import { peerKeyOf } from "./link.js";

export const QUESTIONS_MAX = 500;
export const QUESTIONS_PER_LINK_MAX = 100;
/** Longer than a plugin gets, so that the one that hangs is named first. */
export const QUESTION_TIMEOUT_MS = 15_000;

/** Until the plugins have said what they want to judge, all waits, or it could slip past them. */
export function isAskedAbout({ config, state }: View, topic: Topic): boolean {
  if (!config.hasPlugins) return false;
  return state.askedTopics.get(SELF)?.topics.includes(topic) ?? true;
}

/** False if too many wait already, which counts as a no. */
export function ask(step: Step, id: string, links: readonly string[], matter: Matter): boolean {
  const { questions } = step.state;
  const isCrowded = (name: string): boolean =>
    questions.all().filter(({ from }) => from.some(({ link }) => link === name)).length >=
    QUESTIONS_PER_LINK_MAX;
  const names = [...new Set(links)];
  if (questions.size >= QUESTIONS_MAX || names.some(isCrowded) || questions.get(id)) {
    const source = names.map(quoted).join(", ");
    step.log("info", `A ${matter.topic} from ${source} was refused: too many wait for a plugin.`);
    return false;
  }
  const from = names.map((link) => ({ link, peerKey: peerKeyOf(step.state, link) }));
  const question = questions.put(id, { id, askedAtMs: step.nowMs, from, matter });
  step.startTimer("question", id, QUESTION_TIMEOUT_MS);
  step.emit({ kind: "asking", question });
  return true;
}

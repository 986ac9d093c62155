// Puts the core's questions to the plugins, and brings back one answer for each.
import { quoted } from "../../base/text.js";
import type { Question, Topic } from "../../core/api/types.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { Acceptor } from "../library/types/public.js";
import { incomingOf, type Incoming } from "./incoming.js";
import { ANSWER_MS } from "./limits.js";
import type { Supervisor } from "./supervisor.js";

export interface Judge {
  readonly topic: Topic;
  readonly supervisor: Supervisor;
  readonly accepts: Acceptor<Incoming>;
}

async function verdictOf(
  { topic, supervisor, accepts }: Judge,
  question: Question,
): Promise<boolean> {
  const incoming = incomingOf(question);
  const source = question.from.map(({ link }) => quoted(link)).join(", ");
  const what = `a ${topic} of ${incoming.amount} satoshi from ${source}`;
  try {
    const answer: unknown = await supervisor.call(() => accepts(incoming), ANSWER_MS);
    if (typeof answer !== "boolean") throw new Error("It must return true or false");
    if (!answer) supervisor.log(`has refused ${what}.`);
    return answer;
  } catch (error) {
    supervisor.log(`has failed to judge ${what}.`);
    supervisor.report(`to judge a ${topic}`, error, `The ${topic} was refused.`);
    return false;
  }
}

/** From now on the node asks only about what has a judge. */
export async function answerQuestions(node: AmikoNode, judges: readonly Judge[]): Promise<void> {
  const taken = new WeakSet<Question["matter"]>();

  async function answer(question: Question): Promise<void> {
    const { id, matter } = question;
    // All are heard out, so that the core's limit on questions also bounds the calls under way.
    const verdicts = await Promise.all(
      judges.filter(({ topic }) => topic === matter.topic).map((each) => verdictOf(each, question)),
    );
    await node.act((actions) => actions.answerQuestion(id, verdicts.every(Boolean)));
  }

  function take(question: Question): void {
    if (taken.has(question.matter)) return;
    taken.add(question.matter);
    // Not in the middle of a batch, whose messages must leave first. If the node has stopped
    // meanwhile, its next start refuses what was waiting.
    setImmediate(() => void answer(question).catch(() => undefined));
  }

  node.onActivity((activity) => activity.kind === "asking" && take(activity.question));
  const topics = [...new Set(judges.map(({ topic }) => topic))];
  (await node.act((actions) => actions.setAskedTopics(topics))).forEach(take);
}

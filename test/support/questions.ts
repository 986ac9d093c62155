// Plays a simulated node's plugins.
import type { Topic } from "../../src/core/api/types.js";
import { incomingOf } from "../../src/ui/plugins/incoming.js";
import type { Untyped } from "./loose.js";
import type { Person } from "./story.js";

/** Gives all that is asked, as a plugin sees it. Without `decide`, questions wait for `answerAll`. */
export async function judging(person: Person, topics: Topic[], decide?: (incoming) => boolean) {
  const asked: Untyped[] = [];
  const { node } = person.sim;
  node.onActivity((activity) => {
    if (activity.kind !== "asking") return;
    const incoming = incomingOf(activity.question);
    asked.push(incoming);
    if (decide)
      void node.act((actions) => actions.answerQuestion(activity.question.id, decide(incoming)));
  });
  await person.story.world.complete(node.act((actions) => actions.setAskedTopics(topics)));
  return asked;
}

export async function answerAll(
  person: Person,
  isYes: boolean,
  questions = person.state.questions.all(),
) {
  await person.story.world.complete(
    person.sim.node.act((actions) =>
      questions.forEach(({ id }) => actions.answerQuestion(id, isYes)),
    ),
  );
  await person.story.quiet();
}

export async function untilAsked(person: Person, count = 1) {
  await person.story.world.runUntil(() => person.state.questions.size >= count);
  await person.story.quiet();
}

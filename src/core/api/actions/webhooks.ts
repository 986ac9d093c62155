// A webhook's position is how far into history its events have been delivered.
import type { Step } from "../../kernel/step.js";
import type { Webhook } from "../../records/schemas/node.js";

/** One that exists keeps its position, and its secret unless another is given. Gives the secret. */
export function setWebhook(step: Step, url: string, position: number, secret?: string): string {
  const before = step.state.webhooks.get(url);
  secret ??= before?.secret ?? step.random(16);
  return step.state.webhooks.put(url, { url, position, ...before, secret }).secret;
}

export function removeWebhook({ state }: Step, url: string): void {
  state.webhooks.delete(url);
  state.webhookProblems.delete(url);
}

/** Absent if the hook has been removed or replaced since `before` was read. */
export function advanceWebhook(
  { state }: Step,
  before: Webhook,
  position: number,
): Webhook | undefined {
  if (state.webhooks.get(before.url)?.position !== before.position) return undefined;
  return state.webhooks.update(before.url, { position });
}

export function noteWebhookProblem({ state }: Step, url: string, text: string | undefined): void {
  if (text && state.webhooks.get(url)) state.webhookProblems.put(url, { text });
  else state.webhookProblems.delete(url);
}

/** A restored history may be shorter than the one that a position was counted in. */
export function rewindWebhooks({ state }: Step, end: number): void {
  for (const { url, position } of state.webhooks.all()) {
    if (position > end) state.webhooks.update(url, { position: end });
  }
}

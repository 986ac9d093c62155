// The page's calls to its lab.
import type { FeedEvent, Outcome } from "../messages.js";

const RETRY_MS = 1_000;
const NO_ANSWER = "The lab did not answer, so it is unknown whether that was done.";

// The token leaves the address bar, which a whole class may be looking at.
if (location.hash.length > 1) {
  sessionStorage.setItem("token", location.hash.slice(1));
  history.replaceState(null, "", location.pathname);
}
// A new lab on the same port has a URL that differs only in its fragment, and browsers do not
// reload for that.
addEventListener("hashchange", () => location.reload());

const headers = { authorization: `Bearer ${sessionStorage.getItem("token") ?? ""}` };

/** A refusal is an outcome too. */
export async function call(action: string, fields: object = {}): Promise<Outcome> {
  try {
    const body = JSON.stringify(fields);
    const response = await fetch(`/do/${action}`, { method: "POST", headers, body });
    return { lines: [], ...((await response.json()) as Partial<Outcome>) };
  } catch {
    return { lines: [], error: NO_ANSWER };
  }
}

async function* linesOf(response: Response): AsyncGenerator<string> {
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (;;) {
    const chunk = await reader.read().catch(() => undefined);
    if (!chunk || chunk.done) return;
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop()!;
    yield* lines;
  }
}

/** Resolves with the reason when there is nothing more to follow. */
export async function follow(onEvent: (event: FeedEvent) => void): Promise<string> {
  for (;;) {
    const response = await fetch("/events", { headers }).catch(() => undefined);
    if (!response) return 'The lab has ended. "amikopay lab up" starts another, at a new address.';
    if (!response.ok) return ((await response.json()) as { error: string }).error;
    for await (const line of linesOf(response)) onEvent(JSON.parse(line) as FeedEvent);
    // The lab may only have dropped this page for reading too slowly.
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

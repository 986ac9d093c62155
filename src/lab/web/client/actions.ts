// Asks the lab to do something, and says how it went.
import type { Outcome } from "../messages.js";
import { call } from "./api.js";
import { byId, fill, html, isAvailable, setAvailable } from "./dom.js";

export function tell({ lines, error }: Outcome): void {
  byId("notice").classList.toggle("error", error !== undefined);
  const said = error === undefined ? lines : [...lines, `Error: ${error}`];
  fill(byId("notice"), ...said.map((line) => html("p", {}, line)));
}

let actionsBegun = 0;

export async function act(action: string, fields: object = {}): Promise<Outcome> {
  const number = ++actionsBegun;
  tell({ lines: ["Working…"] });
  const outcome = await call(action, fields);
  // A slow answer must not hide a later action's, unless it is a failure.
  if (number === actionsBegun || outcome.error !== undefined) tell(outcome);
  return outcome;
}

/** A second press while the first is under way does nothing, so nobody pays twice by accident. */
export function onSubmit(
  id: string,
  submit: (fields: Record<string, string>) => Promise<unknown>,
): void {
  const form = byId<HTMLFormElement>(id);
  const submitter = form.querySelector("button:not([type])")!;
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (!isAvailable(submitter)) return;
    setAvailable(submitter, false);
    const fields = Object.fromEntries(new FormData(form)) as Record<string, string>;
    void submit(fields).finally(() => setAvailable(submitter, true));
  });
}

/** Keeps what is chosen, if it is still there. */
export function offer(id: string, names: readonly string[], fallback = names[0]): void {
  const select = byId<HTMLSelectElement>(id);
  const offered = [...select.options].map(({ value }) => value);
  if (JSON.stringify(offered) === JSON.stringify(names)) return;
  const chosen = names.includes(select.value) ? select.value : fallback;
  fill(select, ...names.map((name) => html("option", { value: name }, name)));
  select.value = chosen ?? "";
}

// A task: its goal as the lab checks it, help on request, and a line to type commands in.
import type { VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import type { TaskState } from "../../../shapes.js";
import type { Outcome } from "../../messages.js";
import { call } from "../api.js";
import { byId } from "../dom.js";
import { MoveButton } from "./move-button.js";
import type { Moves } from "./moves.js";

/** They work at the prompt, so a student may type them here too. */
const MOVES = ["hint", "skip", "retry", "undo", "back", "restart"];

function CommandLine({ moves }: { moves: Moves }): VNode {
  const [line, setLine] = useState("");
  const [outcome, setOutcome] = useState<Outcome | "waiting">();
  useLayoutEffect(() => {
    if (outcome) byId("printed").scrollIntoView({ block: "nearest" });
  }, [outcome]);
  async function run(event: Event): Promise<void> {
    event.preventDefault();
    if (outcome === "waiting" || line.trim() === "") return;
    const word = line.trim().toLowerCase();
    if (MOVES.includes(word)) {
      setLine("");
      return moves.make(word);
    }
    setOutcome("waiting");
    const answer = await call("type", { line });
    setOutcome(answer);
    // A line that has failed stays, to be put right.
    if (answer.error === undefined) setLine("");
  }
  const printed = (shown: Outcome): string => shown.lines.join("\n") || (shown.error ?? "");
  return (
    <>
      <form id="command-form" class="row" onSubmit={(event) => void run(event)}>
        <input
          class="grow"
          aria-label="Command"
          placeholder="A command, or help"
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
          value={line}
          onInput={(event) => setLine(event.currentTarget.value)}
        />
        <button aria-disabled={outcome === "waiting"}>Run</button>
      </form>
      {outcome && <pre id="printed">{outcome === "waiting" ? "Working…" : printed(outcome)}</pre>}
    </>
  );
}

export function Task({ task, moves }: { task: TaskState; moves: Moves }): VNode {
  const { text, status, unmet, hint, solution, more } = task;
  return (
    <div id="task" class={status}>
      <p class="goal">
        <strong>Your turn.</strong> {text}
      </p>
      <p id="task-status">
        {status === "open"
          ? `Not yet. ${unmet[0] ?? ""}`
          : status === "done"
            ? "✓ Done."
            : "Skipped."}
      </p>
      {status === "open" && (
        <>
          {hint && <p id="hint">Hint: {hint}</p>}
          {solution && <pre id="solution">{solution.join("\n")}</pre>}
          <div class="row">
            <MoveButton
              moves={moves}
              move={more && "hint"}
              label={more === "solution" || solution ? "Show a solution" : "Hint"}
            />
            <MoveButton moves={moves} move="retry" label="Reset the task" />
            <MoveButton moves={moves} move="skip" label="Skip it" />
          </div>
          <CommandLine moves={moves} />
        </>
      )}
    </div>
  );
}

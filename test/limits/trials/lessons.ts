// What a teacher writes, and a student types in the view.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { findCourse } from "../../../src/lab/lessons/catalogue.js";
import { parseNetworkFile } from "../../../src/lab/network-file/read-network-file.js";
import { ACTIONS } from "../../../src/lab/web/actions.js";
import { temporaryFolder } from "../../support/folders.js";
import { startLab } from "../../support/lab.js";
import { manualPage } from "../page.js";
import { trial } from "../trial.js";

const { row } = manualPage("start/lessons.md");
const fileWith = (steps) => JSON.stringify({ nodes: ["alice"], steps });
const stepsOf = (steps) => parseNetworkFile(fileWith(steps), "lesson").plan.steps;

trial(row("Lessons in a folder"), "one more is refused", (lessonsMax) => {
  const folder = temporaryFolder();
  for (let count = 0; count < lessonsMax; count += 1)
    writeFileSync(join(folder, `${count}-same.yaml`), "");
  expect(findCourse(folder).files.size).toBe(lessonsMax);
  writeFileSync(join(folder, "over.yaml"), "");
  expect(() => findCourse(folder)).toThrow(`${lessonsMax}`);
});

trial(row("Steps"), "one more is refused", (stepsMax) => {
  expect(stepsOf(Array(stepsMax).fill({ say: "Go on." }))).toHaveLength(stepsMax);
  expect(() => stepsOf(Array(stepsMax + 1).fill({ say: "Go on." }))).toThrow("at most");
});

trial(
  row("A say, a do, or a line typed in a task"),
  "a longer one is refused",
  async (charactersMax) => {
    for (const key of ["say", "do"]) {
      expect(stepsOf([{ [key]: "x".repeat(charactersMax) }])[0][key]).toHaveLength(charactersMax);
      expect(() => stepsOf([{ [key]: "x".repeat(charactersMax + 1) }])).toThrow("at most");
    }
    const { lab, type } = await startLab(
      fileWith([{ task: "Get rich.", until: [{ node: "alice", balance: 1 }] }]),
    );
    await type("next");
    const typed = (length) => ACTIONS.get("type")(lab, { line: "status".padEnd(length) });
    expect((await typed(charactersMax)).error).toBeUndefined();
    await expect(typed(charactersMax + 1)).rejects.toThrow("at most");
  },
);

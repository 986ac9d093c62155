// The built-in course in the test's own process, as `amikopay lab lesson` sets it up.
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { readPlan } from "../../../src/lab/cli/lab-setup.js";
import { directoryOf } from "../../../src/lab/commands/directory.js";
import { lessonFiles } from "../../../src/lab/lessons/catalogue.js";
import { prepare, startCourse } from "../../../src/lab/lessons/stage.js";
import { Lab } from "../../../src/lab/live/lab.js";
import { temporaryFolder } from "../../support/folders.js";

export const LESSONS = [...lessonFiles()].map(([name, file]) => ({ name, plan: readPlan(file) }));

export async function startCourseLab(options = {}) {
  const lab = await Lab.open({ folder: join(temporaryFolder(), "lab"), ...options });
  onTestFinished(() => lab.close());
  await prepare(lab, LESSONS[0].plan);
  startCourse(lab, LESSONS);
  lab.directory = directoryOf(lab);
  return lab;
}

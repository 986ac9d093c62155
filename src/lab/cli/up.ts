// `amikopay lab up`: a network that stays, with its view, and with a prompt unless it is detached.
import { relative } from "node:path";
import { parsePort } from "../../adapters/config/values.js";
import { UserError } from "../../base/errors.js";
import { asTyped, plural, printable, quoted } from "../../base/text.js";
import { READY } from "../../ui/cli/command-line.js";
import { EXIT } from "../../ui/cli/exit-status.js";
import { openControl } from "../../ui/cli/server/control-server.js";
import { outliveHangUp } from "../../ui/repl/hang-up.js";
import { runRepl } from "../../ui/repl/repl.js";
import { directoryOf, labCommands } from "../commands/directory.js";
import { describeCourse } from "../lessons/lesson-words.js";
import { LESSON_COMMANDS } from "../commands/lessons.js";
import { lessonNameOf, type CourseFiles } from "../lessons/catalogue.js";
import type { CourseEntry } from "../lessons/course.js";
import { startCourse } from "../lessons/stage.js";
import { DEFAULT_LAB_FOLDER, markerOf } from "../live/folder/lab-paths.js";
import { Lab } from "../live/lab.js";
import { announceChannels } from "../live/settled.js";
import { serveView } from "../web/view-server.js";
import { readPlan, withLab, type LabArguments } from "./lab-setup.js";

export interface UpArguments extends LabArguments {
  readonly port?: string;
  /** Set for the process that `--detach` starts. */
  readonly daemon?: boolean;
}

function greet(lab: Lab, failures: readonly string[]): string[] {
  const { course, lesson, nodes, tracer, viewUrl } = lab;
  const [first, last] = [[...nodes.keys()][0]!, [...nodes.keys()].at(-1)!].map(asTyped);
  const paid = tracer.reports.filter(({ status }) => status === "committed").length;
  const folder = printable(relative(".", lab.folder.root) || "this one");
  return [
    `A lab of ${plural(nodes.size, "node")} is up, on ${lab.chain.name === "dummy" ? "its own dummy chain" : "its own regtest"}. Their folders are in ${folder}.`,
    ...(tracer.reports.length > 0
      ? [`${paid} of the file's ${plural(tracer.reports.length, "payment")} went through.`]
      : []),
    ...failures.map((failure) => `Warning: ${failure}`),
    ...(course?.isChoosing ? describeCourse(course.state) : []),
    `View:  ${viewUrl}`,
    course?.isChoosing
      ? 'Open that address in a browser. Or stay here: Enter begins lesson 1, and "lesson NUMBER" another.'
      : lesson
        ? `Lesson: ${printable(lesson.title)}. Each Enter here, or Next in the view, plays a step.`
        : `Try "graph", "${first} pay ${last} 5000" and "trace", or for an app "env ${first}". "help" has the rest.`,
  ];
}

async function stayDetached(
  greeting: readonly string[],
  stopRequested: Promise<void>,
): Promise<number> {
  outliveHangUp();
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined);
  const signalled = new Promise((resolve) => process.on("SIGTERM", resolve).on("SIGINT", resolve));
  const ready = `${READY} as process ${process.pid}. "amikopay lab env NODE" tells an app how to reach it, "amikopay lab exec …" runs a line, and "amikopay lab down" ends it.`;
  const time = new Date().toISOString();
  process.stdout.write(
    [...greeting.slice(0, -1), ready].map((line) => `${time} ${line}\n`).join(""),
  );
  await Promise.race([signalled, stopRequested]);
  return EXIT.ok;
}

/** Resolves with the exit status. */
export function upLab(file: string | undefined, given: UpArguments): Promise<number> {
  return upWith([{ name: lessonNameOf(file ?? ""), plan: readPlan(file) }], 0, given);
}

export function upCourse({ files, position }: CourseFiles, given: UpArguments): Promise<number> {
  const entries = [...files].map(([name, file]) => ({ name, plan: readPlan(file) }));
  const stepless = entries.findIndex(({ plan }) => !plan.steps?.length);
  if (stepless >= 0 && entries.length > 1) {
    throw new UserError(
      `${quoted([...files.values()][stepless]!)} has no steps, so it is no lesson. Move it out of the folder.`,
    );
  }
  return upWith(entries, position, given);
}

async function upWith(
  entries: readonly CourseEntry[],
  position: number | undefined,
  given: UpArguments,
): Promise<number> {
  const { plan } = entries[position ?? 0]!;
  const port = parsePort(given.port ?? "0", 0);
  if (!port.ok) throw new UserError(`--port will not do: ${port.error}`);
  return withLab(plan, { folder: DEFAULT_LAB_FOLDER, ...given }, async (lab, makeReport) => {
    const { root } = lab.folder;
    const log = (line: string): void => lab.folder.log(line);
    const unheard = await announceChannels(lab);
    if (lab.lesson) startCourse(lab, entries, position);
    const view = await serveView(lab, { port: port.value, log });
    lab.viewUrl = view.url;
    const failures = lab.lesson ? [] : (await makeReport()).failures;
    const greeting = greet(lab, unheard ? [unheard, ...failures] : failures);

    let requestStop = (): void => undefined;
    const stopRequested = new Promise<void>((resolve) => (requestStop = resolve));
    const commands = labCommands().filter((each) => lab.lesson ?? !LESSON_COMMANDS.includes(each));
    lab.directory = directoryOf(lab);
    const control = await openControl({
      node: lab,
      commands,
      log,
      stateFile: markerOf(root),
      requestStop,
    });
    greeting.unshift(...control.greeting);
    try {
      if (given.daemon) return await stayDetached(greeting, stopRequested);
      return await runRepl({ node: lab, commands, greeting, log, stopRequested });
    } finally {
      await Promise.all([view.close(), control.close()]);
    }
  });
}

// Declares `amikopay lab …`. Each part is imported when it runs.
import type { Command } from "commander";
import { resolve } from "node:path";
import type { GradeArguments } from "../grading/run-grade.js";
import type { UpArguments } from "./up.js";

type Where = { folder?: string };

const loadLab = (): Promise<typeof import("./local.js")> => import("./local.js");
const loadRemote = (): Promise<typeof import("./remote.js")> => import("./remote.js");

const withFolder = (command: Command): Command =>
  command.option("--folder <folder>", "the lab's folder; ./amikopay-lab unless you say");

function withUpOptions(command: Command): Command {
  return withFolder(command)
    .option("--bitcoind", "start a regtest of its own, in the place of a dummy chain")
    .option("--host <address>", "let other machines link in, by this address")
    .option("--port <number>", "the view's port; a free one unless you say")
    .option("--seed <number>", "the same seed gives the same node keys")
    .option("--base-port <number>", "fix all ports, from this one on; free ones unless you say")
    .option("--keep", "leave the folder, with each node's logs, when the lab ends")
    .option("--detach", "run it in the background, and return once it is ready")
    .addOption(command.createOption("--daemon").hideHelp());
}

type UpOptions = UpArguments & { detach?: boolean };

async function runOrDetach(options: UpOptions, run: () => Promise<number>): Promise<void> {
  if (options.detach && !options.daemon) {
    const { detach } = await loadRemote();
    process.exitCode = await detach([
      ...process.argv.slice(2, 4),
      "--daemon",
      ...process.argv.slice(4),
    ]);
  } else process.exitCode = await run();
}

const up = (file: string | undefined, options: UpOptions): Promise<void> =>
  runOrDetach(options, async () => (await loadLab()).upLab(file, options));

async function lesson(
  name: string | undefined,
  options: UpOptions & { pause: boolean; list?: boolean },
): Promise<void> {
  const { findCourse, lessonFile, listLessons, runLab, upCourse } = await loadLab();
  const course = findCourse(name);
  if (!options.list && (options.detach ?? (options.pause && process.stdin.isTTY)))
    return runOrDetach(options, () => upCourse(course, options));
  if (options.list ?? course.position === undefined) console.log(listLessons(course).join("\n"));
  else process.exitCode = await runLab(lessonFile(name!), options);
}

export function addLabCommands(lab: Command): void {
  withUpOptions(lab.command("up"))
    .description("keep a network running, with a prompt for all of it")
    .argument("[file]", "the network, in JSON or YAML; three nodes unless you say")
    .action(up);

  withUpOptions(lab.command("lesson"))
    .description("take the course, in the view or at the prompt")
    .argument("[name]", "a lesson's name or number, a network file with steps, or a folder of them")
    .option("--list", "list the lessons, and start nothing")
    .option("--no-pause", "play the lesson through, without a prompt or a view")
    .action(lesson);

  lab
    .command("run")
    .description("start a network, make its payments, check it, and clean up")
    .argument("<file>", "the network, in JSON or YAML")
    .option("--json", "print the result as one line of JSON")
    .option("--bitcoind", "start a regtest of its own, in the place of a dummy chain")
    .action(async (file: string, options: { json?: boolean; bitcoind?: boolean }) => {
      process.exitCode = await (await loadLab()).runLab(file, options);
    });

  lab
    .command("grade")
    .description("mark students' answers to a lesson's tasks, each in a fresh lab")
    .argument("<lesson>", "its name or number, or a network file with tasks")
    .argument("<answers...>", "text files with one command on each line, or folders of them")
    .option("--csv <file>", "also write the marks to a file for a spreadsheet")
    .option("--force", "replace a .csv file that is there")
    .option("--json", "print the result as one line of JSON")
    .option("--time-limit <seconds>", "for one answer; 60 unless you say")
    .action(async (lesson: string, answers: string[], options: GradeArguments) => {
      const { runGrade } = await import("../grading/run-grade.js");
      process.exitCode = await runGrade(lesson, answers, options);
    });

  lab
    .command("__mark", { hidden: true })
    .action(async () => (await import("../grading/marker.js")).runMarker());

  withFolder(lab.command("exec"))
    .description("run one line of the lab's prompt, such as: alice pay bob 5000")
    .argument("<words...>")
    .allowUnknownOption()
    .helpOption(false)
    .action(async (words: string[], { folder }: Where) => {
      process.exitCode = await (await loadRemote()).execInLab(words, folder);
    });

  withFolder(lab.command("env"))
    .description("print how an app reaches a node, for eval or a .env file")
    .argument("<node>")
    .option("--json", "print the result as one line of JSON")
    .action(async (node: string, { folder, json }: Where & { json?: boolean }) => {
      const words = ["env", node, ...(json ? ["--json"] : [])];
      process.exitCode = await (await loadRemote()).execInLab(words, folder);
    });

  withFolder(lab.command("status"))
    .description("list the nodes of the running lab")
    .option("--json", "print the result as one line of JSON")
    .action(async ({ folder, json }: Where & { json?: boolean }) => {
      process.exitCode = await (
        await loadRemote()
      ).execInLab(["status", ...(json ? ["--json"] : [])], folder);
    });

  withFolder(lab.command("save"))
    .description("write the running network, with its balances, to a network file")
    .argument("<file>")
    .option("--force", "write over a file that is there")
    .action(async (file: string, { folder, force }: Where & { force?: boolean }) => {
      const words = ["save", resolve(file), ...(force ? ["--force"] : [])];
      process.exitCode = await (await loadRemote()).execInLab(words, folder);
    });

  withUpOptions(lab.command("load"))
    .description("start a network that was saved")
    .argument("<file>")
    .action(up);

  withFolder(lab.command("down"))
    .description("end the running lab, and remove what it made")
    .action(async ({ folder }: Where) => {
      process.exitCode = await (await loadRemote()).downLab(folder);
    });
}

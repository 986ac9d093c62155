// A lab in the test's own process, typed at as its prompt would be.
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { directoryOf, labCommands } from "../../src/lab/commands/directory.js";
import { prepare, startCourse } from "../../src/lab/lessons/stage.js";
import { Lab } from "../../src/lab/live/lab.js";
import { LiveSite } from "../../src/lab/live/live-site.js";
import { buildNetwork } from "../../src/lab/network-builder.js";
import { parseNetworkFile } from "../../src/lab/network-file/read-network-file.js";
import { typeAt } from "../../src/lab/typist.js";
import { temporaryFolder } from "./folders.js";

export const LINE = `
  nodes: [alice, { name: bob, meetingPoints: [MP] }, { name: carol, externalMeetingPoints: [MP] }]
  links:
    - { from: alice, to: bob, amount: 100k }
    - { from: bob, to: carol, amount: 100k, type: lightning }`;

export async function startLab(text = LINE, options = {}) {
  const root = temporaryFolder();
  const lab = await Lab.open({ folder: join(root, "lab"), ...options });
  onTestFinished(() => lab.close());
  const { plan } = parseNetworkFile(text, "net");
  if (plan.steps?.length) {
    await prepare(lab, plan);
    startCourse(lab, [{ name: "net", plan }], 0);
  } else await buildNetwork(new LiveSite(lab), plan);
  lab.directory = directoryOf(lab);

  async function attempt(line) {
    const { transcript, hasFailed } = await typeAt(lab, [line], labCommands(), { hasHints: false });
    return { text: transcript.slice(1).join("\n"), hasFailed };
  }
  async function type(line) {
    const { text, hasFailed } = await attempt(line);
    expect(hasFailed, text).toBe(false);
    return text;
  }
  async function refusal(line) {
    const { text, hasFailed } = await attempt(line);
    expect(hasFailed, text).toBe(true);
    return text;
  }
  const json = async (line) => JSON.parse(await type(`${line} --json`));
  const balances = async () =>
    Object.fromEntries((await json("status")).nodes.map(({ name, balance }) => [name, balance]));
  return { lab, root, type, refusal, json, balances };
}

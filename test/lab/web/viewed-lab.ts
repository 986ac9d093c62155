import { onTestFinished } from "vitest";
import { Lesson } from "../../../src/lab/live/lesson.js";
import { parseNetworkFile } from "../../../src/lab/network-file/read-network-file.js";
import { serveView } from "../../../src/lab/web/view-server.js";
import { startLab } from "../../support/lab.js";

/** A lab with its view, until the test ends. The network is a file's text, or an object. */
export async function viewedLab(network, limits = {}) {
  const text = typeof network === "string" ? network : JSON.stringify(network);
  const { lab, type } = await startLab(text);
  const { plan } = parseNetworkFile(text, "net");
  const runLine = async (line) => ({ output: [await type(line)], hasFailed: false });
  if (plan.steps?.length) lab.lesson = new Lesson(plan, runLine, async () => []);
  const logged = [];
  const view = await serveView(lab, { port: 0, log: (line) => logged.push(line), limits });
  onTestFinished(() => view.close());
  return { lab, view, logged };
}

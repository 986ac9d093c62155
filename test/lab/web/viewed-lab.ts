import { onTestFinished } from "vitest";
import { serveView } from "../../../src/lab/web/view-server.js";
import { startLab } from "../../support/lab.js";

/** A lab with its view, until the test ends. The network is a file's text, or an object. */
export async function viewedLab(network, limits = {}) {
  const { lab, type, refusal } = await startLab(
    typeof network === "string" ? network : JSON.stringify(network),
  );
  const logged = [];
  const view = await serveView(lab, { port: 0, log: (line) => logged.push(line), limits });
  onTestFinished(() => view.close());
  return { lab, view, logged, type, refusal };
}

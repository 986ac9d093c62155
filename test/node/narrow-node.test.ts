// What a command is handed: no key, no table to write, and actions that last for one step.
import { fileURLToPath } from "node:url";
import ts from "typescript";
import { expect, test } from "vitest";
import { inThisProcess } from "../support/launch.js";
import { aliceAndBob as lightningPair } from "../support/lightning.js";
import { aliceAndBob, pay } from "../support/nodes.js";
import { Story } from "../support/story.js";

/** The paths that lead to the node's key under any name, or to any other key or seed. */
function secretsIn(root, key) {
  const [hex, found] = [Buffer.from(key).toString("hex"), []];
  const paths = new Map([[root, ""]]);
  for (const [owner, path] of paths) {
    const inside = owner instanceof Map || owner instanceof Set ? [...owner.entries()] : [];
    for (const [name, value] of [...Object.entries(owner), ...inside]) {
      const isBytes = value instanceof Uint8Array;
      const text = isBytes ? Buffer.from(value).toString("hex") : value;
      const isSecret = typeof text === "string" && text.includes(hex);
      if (isSecret || name === "privateKey" || name === "seed") found.push(`${path}.${name}`);
      if (Object(value) === value && !isBytes && !paths.has(value))
        paths.set(value, `${path}.${typeof name === "object" ? "?" : name}`);
    }
  }
  return found;
}

test("no field of a real node, its view or its actions leads to a key", async () => {
  const { alice, bob } = await aliceAndBob(inThisProcess);
  await pay(alice, bob, 1_000);
  const { running: node, runtime } = alice;
  const key = runtime.config.privateKey;
  const handed = [node, await node.chain.testControls(), await node.act((...given) => given)];
  expect(secretsIn(handed, key)).toEqual([]);

  // The same search does find them where they are.
  expect(secretsIn(await runtime.perform((step) => step), key)).toContain(".config.privateKey");
  expect(secretsIn(runtime.wallet, key)).toContainEqual(expect.stringMatching(/\.seed$/));
});

test("the outputs that wait after a forced close are shown without the keys that spend them", async () => {
  const { story, alice } = await lightningPair();
  const { id } = alice.channel("bob");
  const { node, config } = alice.sim;
  await story.world.complete(node.act((actions) => actions.withdraw(id, "force")));
  await story.mineUntil(() => alice.channel("bob").phase.close?.height !== undefined);
  const shown = await story.world.complete(
    node.read((view) => ({
      view,
      outputs: view.unclaimedOutputs(id),
      summary: view.closeSummary(id),
    })),
  );
  expect(shown.outputs).toMatchObject([{ purpose: "balance" }]);
  expect(shown.summary.close.kind).toBe("ours");
  expect(secretsIn(shown, config.privateKey)).toEqual([]);
});

async function loneNode() {
  const story = new Story();
  const { sim } = await story.node("alice");
  return { state: sim.state, act: (work) => story.world.complete(sim.node.act(work)) };
}

test("a check that fails after an action takes that action back", async () => {
  const { state, act } = await loneNode();
  const refused = act((actions, view) => {
    actions.hostMeetingPoint("Home");
    throw new Error(`${view.state.meetingPoints.size} is too many`);
  });
  await expect(refused).rejects.toThrow("1 is too many");
  expect(state.meetingPoints.size).toBe(0);
});

test("a step whose action has thrown is undone, though the command catches the error", async () => {
  const { state, act } = await loneNode();
  const careless = act((actions) => {
    actions.hostMeetingPoint("Home");
    expect(() => actions.disconnectLink("nobody")).toThrow();
  });
  await expect(careless).rejects.toThrow("a record that must exist is missing");
  expect(state.meetingPoints.size).toBe(0);
});

test("an action that is kept beyond its step does nothing", async () => {
  const { state, act } = await loneNode();
  const kept = await act((actions) => actions);
  expect(() => kept.hostMeetingPoint("Home")).toThrow("after its step had ended");
  expect(state.meetingPoints.size).toBe(0);
});

/** Those of the statements that the compiler refuses, in a command that has these three. */
function refusedByCompiler(statements) {
  const file = fileURLToPath(new URL("../../src/commands/sample.ts", import.meta.url));
  const heading =
    'import { setFee } from "../core/routing/policy.js"; ' +
    'declare const node: import("../node/amiko-node.js").AmikoNode; node.act((actions, view) => {';
  const text = [heading, ...statements.map((each) => `${each};`), "});"].join("\n");
  const options = { strict: true, target: ts.ScriptTarget.ES2023, module: ts.ModuleKind.NodeNext };
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => (name === file ? text : ts.sys.readFile(name));
  const program = ts.createProgram([file], options, host);
  const source = program.getSourceFile(file);
  const lines = program
    .getSemanticDiagnostics(source)
    .map(({ start }) => source.getLineAndCharacterOfPosition(start).line);
  return [...new Set(lines)].map((line) => statements[line - 1]);
}

test("the compiler lets a command read and act, but not write a table or name the key", () => {
  const fee = 'view.state.links.require("bob").fee!';
  const allowed = [
    "view.state.links.all()",
    'view.state.lightningChannels.get("id")',
    "view.state.graph.channels()",
    "view.config.publicKey + node.config.publicKey + view.nowMs",
    `actions.setFee("bob", ${fee})`,
  ];
  const forbidden = [
    'view.state.links.put("bob", view.state.links.require("bob"))',
    'view.state.links.update("bob", {})',
    'view.state.links.delete("bob")',
    'view.state.links.require("bob").name = "eve"',
    'view.state.lightningChannels.update("id", {})',
    'view.state.graph.removeChannel("1x1x1")',
    'view.state.liquidity.noteBrokenNode("key", 0)',
    "view.state.changes.undo()",
    'node.until((state) => state.links.delete("bob"))',
    "view.config.privateKey",
    "node.config.privateKey",
    'view.unclaimedOutputs("id")[0]!.privateKey',
    "node.perform(() => undefined)",
    `setFee(view, "bob", ${fee})`,
  ];
  expect(refusedByCompiler([...allowed, ...forbidden])).toEqual(forbidden);
});

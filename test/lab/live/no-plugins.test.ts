// A lab runs other people's files, so nothing in them may load code.
import { appendFileSync, existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseNetworkFile } from "../../../src/lab/network-file/read-network-file.js";
import { temporaryFolder } from "../../support/folders.js";
import { libraryLab } from "../../support/library.js";

test.each([
  "plugins: { load: ./a.mjs }\nnodes: [alice]",
  "nodes: [{ name: alice, plugins: { load: ./a.mjs } }]",
  "nodes: [{ name: alice, settings: { plugins: { load: ./a.mjs } } }]",
])("a network file or a lesson cannot name a plugin: %j", (text) => {
  expect(() => parseNetworkFile(text, "net")).toThrow(/plugins|settings/);
});

test("a lab's node ignores the plugins in its folder's settings, and waits for none", async () => {
  const root = temporaryFolder();
  const [folder, ran] = [join(root, "lab"), join(root, "ran")];
  const links = [{ from: "alice", to: "bob", amount: "50k" }];
  const lab = await libraryLab({ nodes: ["alice", "bob"], links }, { folder });
  writeFileSync(
    join(folder, "bob/a.mjs"),
    `import { writeFileSync } from "node:fs"; writeFileSync(${JSON.stringify(ran)}, ""); export default () => {}`,
  );
  await lab.exec("stop bob");
  appendFileSync(join(folder, "bob/amikopay.conf"), "\n[plugins]\nload = ./a.mjs\n");
  await lab.exec("start bob");
  const { invoice } = await lab.node("bob").createinvoice({ amount: 5 });
  expect(await lab.node("alice").pay({ url: invoice })).toMatchObject({ status: "committed" });
  expect(existsSync(ran)).toBe(false);
});

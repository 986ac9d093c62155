// A node in a process of its own. It prints what it saw as JSON.
import { createRequire } from "node:module";
import { openChain } from "../../../../src/adapters/chain/open-chain.js";

const [task, file, seed] = process.argv.slice(2);
const { chain, wallet } = openChain({ kind: "dummy", file }, Buffer.from(seed, "hex"));

const { identity } = await chain.source.status();
const loaded = Object.keys(createRequire(import.meta.url).cache);
const controls = await chain.testControls();
const addresses = [];
for (let round = 0; task === "work" && round < 25; round += 1) {
  addresses.push(await wallet.newAddress());
  await controls.mine(1);
}
if (task === "guard") {
  await controls.guards.set("other", true);
  // Runs until it is stopped, or its parent is gone.
  process.stdin.resume();
}
console.log(JSON.stringify({ id: identity.dummyId, loaded, addresses }));

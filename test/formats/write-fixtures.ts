// npx tsx test/formats/write-fixtures.ts NAME     Adds what this release stores to fixtures/NAME.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { migrate } from "../../src/adapters/store/postgres/migrate.js";
import { PROGRAM } from "../support/launch.js";
import { postgresServer } from "../support/postgres.js";
import { CONF, FixtureNetwork, isStored, viewOf } from "./network.js";
import { writeShop } from "./write-shop.js";

const LAB = `
add dave
link carol dave 80000 --type lightning --push 5000
bob setfee carol 1000 100
alice pay dave 12345
`;

const untilLocks = ({ node }, count) =>
  node.until(
    (state) =>
      state.channels.all().flatMap(({ ledger }) => ledger.htlcs).length === count || undefined,
  );

/** Bob has an IOU channel with Alice, and a public Lightning channel with Carol. */
async function link(alice, bob, carol) {
  await alice.run("makelink", {
    name: "bob",
    url: (await bob.run("makelink", { name: "alice" })).url,
  });
  await bob.run("makelink", {
    name: "carol",
    url: (await carol.run("makelink", { name: "bob" })).url,
  });
  await alice.run("deposit", { link: "bob", amount: 5_000 });
  await bob.run("makemeetingpoint", { name: "shop" });
  await pay(alice, bob, 1_000, "On a channel that has closed");
  await alice.run("withdraw", { link: "bob" });

  await alice.run("deposit", { link: "bob", amount: 100_000 });
  await bob.run("deposit", { link: "carol", amount: 200_000, type: "lightning" });
  await bob.run("trust", { link: "alice", amount: 90_000 });
  await bob.run("setfee", { link: "carol", baseMsat: 2_000, ppm: 0 });
  await carol.run("makemeetingpoint", { name: "home" });
  await bob.run("mine", { blocks: 6 });
  await bob.node.until((state) => state.channelGossip.all()[0]?.announcement);
}

async function pay(payer, payee, amount, receipt) {
  return payer.run("pay", { url: (await payee.run("request", { amount, receipt })).url });
}

/** Leaves the folders as a power cut would, while Alice's payment is locked on both channels. */
async function writeNodes(network, fixture) {
  const people = [];
  for (const name of ["alice", "bob", "carol"]) {
    mkdirSync(join(network.root, name));
    writeFileSync(join(network.root, name, "amikopay.conf"), CONF);
    people.push(await network.start(name));
  }
  const [alice, bob, carol] = people;
  await link(alice, bob, carol);
  assert.equal((await pay(alice, carol, 10_000, "Thé, «à deux»")).status, "committed");
  const { invoice } = await carol.run("createinvoice", { amount: 3_000, description: "Invoice" });
  assert.equal((await bob.run("pay", { url: invoice, externalId: "order-1" })).status, "committed");
  await untilLocks(bob, 0);
  // The graph is written at a stop.
  await bob.node.stop();
  const restarted = await network.start("bob");
  await restarted.run("request", { amount: 700, receipt: "Unpaid", externalId: "unpaid" });
  await restarted.node.until(
    (state) =>
      state.sessions.all().filter(({ progress }) => progress === "live").length === 2 || undefined,
  );

  carol.dies = ({ kind }) => kind === "update_fulfill_htlc";
  assert.equal((await pay(alice, carol, 20_000, "Under way")).status, "pending");
  await untilLocks(restarted, 2);
  await restarted.run("backup", { file: join(fixture, "bob.backup") });

  cpSync(network.root, join(fixture, "nodes"), { recursive: true, filter: isStored });
  const view = await viewOf(restarted);
  writeFileSync(join(fixture, "bob.json"), `${JSON.stringify(view, null, 2)}\n`);
}

async function writeDump(scratch, fixture) {
  const postgres = postgresServer();
  await postgres.create();
  try {
    const { url, query } = await postgres.createDatabase();
    cpSync(join(fixture, "nodes"), scratch, { recursive: true });
    await migrate(new FixtureNetwork(scratch).settingsOf("bob", { database: { url } }), "database");
    await query("UPDATE amikopay_node SET holder_name = 'bob'");
    const options = ["--inserts", "--no-owner", "--no-privileges", url];
    const dump = execFileSync("pg_dump", options, { encoding: "utf8" });
    // Lines that start with a backslash are for psql alone.
    writeFileSync(join(fixture, "bob.sql"), dump.replace(/^(\\|--).*\n|^\n/gm, ""));
    cpSync(join(scratch, "bob", "amikopay.dat"), join(fixture, "bob.pointer"));
  } finally {
    await postgres.remove();
  }
}

function writeLab(scratch, fixture) {
  mkdirSync(scratch);
  const [node, ...program] = PROGRAM;
  const input = `${LAB}save lab.json\n`;
  execFileSync(node, [...program, "lab", "up"], { cwd: scratch, input });
  cpSync(join(scratch, "lab.json"), join(fixture, "lab.json"));
}

const name = process.argv[2] ?? "";
const fixture = fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));
assert(/^\w+$/.test(name) && !existsSync(fixture), "Give a new name: a fixture is never changed.");
mkdirSync(fixture, { recursive: true });
const scratch = mkdtempSync(join(tmpdir(), "amikopay-fixture-"));
const network = new FixtureNetwork(join(scratch, "nodes"));
try {
  mkdirSync(network.root);
  await writeNodes(network, fixture).finally(network.stop);
  await writeDump(join(scratch, "database"), fixture);
  writeLab(join(scratch, "lab"), fixture);
  await writeShop(join(scratch, "shop"), fixture);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}

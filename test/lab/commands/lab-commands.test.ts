import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LINE, startLab } from "../../support/lab.js";
import { asProcess } from "../../support/launch.js";
import { eventually, testNetwork } from "../../support/nodes.js";
import { describeWith } from "../../support/outside.js";

test("a line that begins with a name is that node's, and a payment is traced from end to end", async () => {
  const { type, json, balances } = await startLab();
  expect(await type("Alice pay carol 5k")).toContain("alice > bob > carol");
  expect(await balances()).toEqual({ alice: 95_000, bob: 100_000, carol: 5_000 });
  expect(await json("alice getbalance")).toMatchObject({ spendable: 95_000 });
  const { steps } = await json("trace");
  expect(steps.map(({ kind, from, to }) => `${kind} ${from} ${to}`)).toEqual([
    ...["seek carol bob", "arrived bob carol", "seek alice bob", "joined bob alice"],
    ...["lock alice bob", "lock bob carol", "preimage carol bob", "preimage bob alice"],
  ]);
});

test("a payment made with a request's URL is traced too", async () => {
  const { type, json } = await startLab();
  for (const amount of [700, 800]) {
    await type(`alice pay ${(await json(`carol request ${amount}`)).url} --yes`);
    expect(await json("trace")).toMatchObject({
      from: "alice",
      to: "carol",
      amount,
      hops: 2,
      routeMessages: 4,
    });
  }
});

test("a node that is added and linked can be paid at once, without a meeting point", async () => {
  const { type, balances } = await startLab();
  await type("add dave");
  await type("link carol dave 50k --push 10k --type lightning");
  await type("alice pay dave 1000");
  expect(await balances()).toEqual({ alice: 99_000, bob: 100_000, carol: 40_000, dave: 11_000 });
});

test("a cut link carries nothing until it is healed, also across a restart", async () => {
  const { type, refusal, json } = await startLab();
  await type("cut bob alice");
  await type("alice stop");
  await type("start alice");
  expect((await json("graph")).links.map(({ status }) => status)).toEqual(["cut", "up"]);
  expect(await refusal("alice pay carol 5")).toContain("its peer is away");
  await type("heal alice bob");
  await type("alice pay carol 5");
});

test.each(["alice --at lock", "bob --at lock", "bob --at preimage", "carol --at preimage"])(
  "after kill %s, the payment ends whole",
  async (words) => {
    const { type, refusal, json, balances } = await startLab();
    await type(`kill ${words}`);
    await refusal("alice pay carol 5000");
    const victim = words.split(" ")[0];
    expect(await refusal(`${victim} list`)).toContain(`is killed. To start it: start ${victim}`);
    await type(`start ${victim}`);
    const { status } = await json("trace");
    expect(status).toMatch(words.endsWith("preimage") ? /committed/ : /committed|cancelled/);
    const paid = status === "committed" ? 5_000 : 0;
    expect(await balances()).toEqual({ alice: 100_000 - paid, bob: 100_000, carol: paid });
  },
);

test("balance evens out every link", async () => {
  const { type, json } = await startLab();
  expect(await type("balance")).toBe("Evened out 2 links.");
  const { links } = await json("graph");
  expect(links.map(({ channels }) => channels[0].sides)).toEqual([
    [50_000, 50_000],
    [50_000, 50_000],
  ]);
  await type("carol pay alice 40000");
});

test("mine returns when the nodes have acted, and automine goes on by itself", async () => {
  const { type, json } = await startLab();
  await type("bob withdraw carol 0 --force --yes");
  const { height } = await json("mine 144");
  expect((await json("bob history")).at(-1)).toMatchObject({ closedBy: "ours" });
  await type("automine 1");
  await eventually(async () => expect((await json("status")).height).toBeGreaterThan(height));
});

test("a saved network starts again with its balances, kinds and fees", async () => {
  const first = await startLab();
  await first.type("bob setfee carol 2000 0");
  await first.type("carol setfee bob 2000 0");
  await first.type("alice pay carol 20000");
  const file = join(first.root, "saved.json");
  expect(await first.json(`save ${file}`)).toEqual({ file, losses: [] });
  expect(await first.refusal(`save ${file}`)).toContain("is there already");

  const second = await startLab(readFileSync(file, "utf8"));
  expect(await second.type("graph")).toBe(await first.type("graph"));
  expect(await second.json("alice pay carol 1")).toMatchObject({ feeMsat: "2000" });
});

test("a saved network keeps each end's own fee and trust", async () => {
  const first = await startLab();
  await first.type("alice pay carol 20000");
  await first.type("bob setfee carol 2000 0");
  await first.type("carol setfee bob 0 7");
  await first.type("bob trust alice 5000");
  const file = join(first.root, "saved.json");
  await first.type(`save ${file}`);

  const second = await startLab(readFileSync(file, "utf8"));
  expect(await second.type("graph")).toBe(await first.type("graph"));
  for (const line of ["bob setfee carol", "carol setfee bob", "bob trust alice", "alice trust bob"])
    expect(await second.json(line)).toEqual(await first.json(line));
});

test("a node is not said to have learned what a crash kept from it", async () => {
  const { lab, type, refusal, json } = await startLab();
  const onSend = lab.tracer.onSend.bind(lab.tracer);
  lab.tracer.onSend = (node, message, ...rest) => {
    if (message.kind === "iou_add") void lab.nodes.get("bob").kill();
    onSend(node, message, ...rest);
  };
  const factsOfBob = async () =>
    (await json("trace")).learned.find(({ node }) => node === "bob").facts.join("\n");
  await refusal("alice pay carol 5000");
  expect(await factsOfBob()).toContain("Search:");
  expect(await factsOfBob()).not.toContain("Lock:");

  lab.tracer.onSend = onSend;
  await type("start bob");
  expect(await factsOfBob()).toContain("Lock:");
});

test("any name works, and stays text in each drawing", async () => {
  const names = ["no", "007", "mine", "a/b", "A/B", "..", '<img onerror="x">]|', "__proto__"];
  const links = names
    .slice(1)
    .map((to, position) => ({ from: names[position], to, amount: 1_000 }));
  const { type, json, lab } = await startLab(JSON.stringify({ nodes: names, links }));
  await type("no pay __proto__ 7");
  expect(await json("@mine getbalance")).toMatchObject({ spendable: 1_000 });
  const { nodes } = await json("status");
  expect(nodes.map(({ name }) => name)).toEqual(names);
  expect(new Set(nodes.map(({ folder }) => folder.toLowerCase())).size).toBe(names.length);
  for (const { folder } of nodes) expect(join(folder, "..")).toBe(lab.folder.root);

  expect(await type("graph dot")).toContain('n6 [label="<img onerror=\\"x\\">]|"];');
  expect(await type("graph mermaid")).toContain(
    'n6(["#60;img onerror#61;#34;x#34;#62;#93;#124;"])',
  );
});

test.each([
  ["alcie pay bob 5", 'There is no node "alcie". Did you mean "alice"?'],
  ["alice pay bobb 5", 'Did you mean "bob"?'],
  ["getbalance", "Say which node it is for: NODE getbalance"],
  ["grpah", 'Did you mean "graph"?'],
  ["alice exit", 'There is no command "exit"'],
  ["add alice", 'There is a node "alice" already'],
  ["link alice alice", "cannot link to itself"],
  ["link alice carol 500 --type lightning", "holds from 10,000"],
  ["cut alice carol", "have no link"],
  ["cheat alice bob", "no old commitment"],
  ["trace", "Nothing has been paid yet"],
  ["automine 0.5", "Type off, or from 1"],
])("%s is refused, and says why", async (line, reason) => {
  const { refusal } = await startLab();
  expect(await refusal(line)).toContain(reason);
});

test("a student's own node links in, and pays a node of the lab", async () => {
  const { json, type } = await startLab();
  const student = await testNetwork(asProcess).add("student").start();
  await student.json(`makelink alice ${(await json("alice makelink zoe")).url}`);
  await student.json("deposit alice 5000 --yes");
  await eventually(async () =>
    expect((await student.json("list")).announcedMeetingPoints).toHaveLength(1),
  );
  expect(await student.pay((await json("carol request 900")).url)).toMatchObject({
    status: "committed",
  });
  expect(await type("graph")).toMatch(/zoe \(\w+\) +4,100 \[#+\.+\] 900 +alice/);
});

test("a node that cannot start is named, with the cause", async () => {
  const { type, refusal, lab } = await startLab();
  await type("stop bob");
  writeFileSync(join(lab.nodes.get("bob").folder, "amikopay.dat"), "damaged");
  expect(await refusal("start bob")).toMatch(/Node "bob" did not start\. .*amikopay\.dat/);
});

describeWith("bitcoind", "with --bitcoind", () => {
  test.each([
    [[1, 150, 1], "status"],
    [[1, 150, 1, 110], "status"],
    [[1, 150, 1, 110], "stop carol"],
  ])(
    "a channel that one end has closed is neither drawn nor saved after mining %j, and %s",
    async (minings, last) => {
      const { type, json, root } = await startLab(LINE, { hasBitcoind: true });
      await type("alice pay carol 30k");
      await type("kill bob");
      await type("carol withdraw bob 0 --force --yes");
      for (const blocks of minings) await type(`mine ${blocks}`);
      await type(last);
      const { links, nodes } = await json("graph");
      expect(links.map(({ channels }) => channels.length)).toEqual([1, 0]);
      expect(nodes.map(({ balance }) => balance)).toEqual([70_000, 30_000, 0]);
      await type(`save ${join(root, "saved.json")}`);
      expect(JSON.parse(readFileSync(join(root, "saved.json"), "utf8")).links).toHaveLength(1);
    },
  );
});

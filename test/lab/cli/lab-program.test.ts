import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { readPlan } from "../../../src/lab/cli/lab-setup.js";
import { lessonFiles } from "../../../src/lab/lessons/catalogue.js";
import { PUBLIC_KEY } from "../../fuzz/keys.js";
import { temporaryFolder } from "../../support/folders.js";
import { LINE } from "../../support/lab.js";
import { eventually } from "../../support/nodes.js";
import { describeWith } from "../../support/outside.js";
import { amikopay, startAmikopay } from "../../support/shell-command.js";

/** Its parent is the program's TMPDIR, so all that a lab leaves behind would show there. */
function workFolder(network = LINE) {
  const folder = join(temporaryFolder(), "work");
  mkdirSync(folder);
  writeFileSync(join(folder, "net.yaml"), network);
  const expectNothingLeft = () => {
    expect(readdirSync(join(folder, ".."))).toEqual(["work"]);
    expect(readdirSync(folder)).toEqual(["net.yaml"]);
  };
  return { folder, expectNothingLeft, lab: (...words) => amikopay(folder, ["lab", ...words]) };
}

function isAlive(pid) {
  try {
    // A process whose parent has gone may linger as a zombie.
    return !execFileSync("ps", ["-o", "stat=", "-p", `${pid}`], { encoding: "utf8" }).includes("Z");
  } catch {
    return false;
  }
}

const PAYING = `${LINE}
  payments: [{ from: alice, to: carol, amount: 30k }, { from: carol, to: alice, amount: 5 }]`;

test("lab run reports as sim does, and cleans up", async () => {
  const { lab, folder, expectNothingLeft } = workFolder(
    `${PAYING}\n  expect: [{ node: carol, balance: 30k }, { payment: 2, status: cancelled }]`,
  );
  const facts = ({ status, out }) => {
    const { payments, balances } = JSON.parse(out);
    const each = payments.map(({ status, parts, hops, feeMsat, routeMessages }) => ({
      status,
      parts,
      hops,
      feeMsat,
      routeMessages,
    }));
    return { status, each, balances };
  };
  const real = facts(await lab("run", "net.yaml", "--json"));
  expect(real).toMatchObject({
    status: 0,
    each: [{ status: "committed", hops: 2 }, { status: "cancelled" }],
  });
  expect(real).toEqual(facts(await amikopay(folder, ["sim", "net.yaml", "--json"])));
  expectNothingLeft();
});

test.each([["lab", "run"], ["sim"]])(
  "an expectation that is not met fails %s",
  async (...words) => {
    const { folder } = workFolder(
      `${PAYING}\n  expect: [{ node: carol, balance: 1 }, { payment: 1, hops: 1 }, { node: bob, gainAtLeast: 1 }]`,
    );
    const { status, err } = await amikopay(folder, [...words, "net.yaml"]);
    expect(status).toBe(1);
    expect(err).toContain('Expectation 1 is not met: "carol" has 30,000 satoshi, not 1 satoshi.');
    expect(err).toContain("Expectation 2 is not met: payment 1 has hops 2, not 1.");
    expect(err).toContain("Expectation 3 is not met");
  },
);

test("without a terminal a lesson plays through, with its task's solution", async () => {
  const { lab, expectNothingLeft } = workFolder();
  const { status, out, err } = await lab("lesson", "first-payment");
  expect({ status, err }).toEqual({ status: 0, err: "" });
  expect(out).toMatch(/^(\d+)\/\1\. [^]*carol paid alice/m);
  expectNothingLeft();
});

test("the course runs in one process, from its list to another lesson and back a step", async () => {
  const { lab, expectNothingLeft } = workFolder();
  const json = async (...words) => JSON.parse((await lab("exec", ...words, "--json")).out);
  onTestFinished(async () => void (await lab("down")));
  const { out } = await lab("lesson", "--detach");
  expect(out).toContain(readPlan(lessonFiles().get("two-ways")).title);
  const before = await json("status");
  await json("lesson", "cheat-succeeds");
  expect((await json("next")).number).toBe(1);
  await json("back");
  const after = await json("status");
  expect([after.pid, after.view]).toEqual([before.pid, before.view]);
  expect(after.nodes.map(({ balance }) => balance)).toEqual([100_000, 0]);
  await lab("down");
  expectNothingLeft();
});

test("a file's steps reach no file and no server, and one that goes wrong fails the run", async () => {
  const { lab, expectNothingLeft } = workFolder(
    `${LINE}\n  steps: [{ do: save out.json }, { do: "alice webhook http://127.0.0.1:1/" }, { do: graph, fails: true }]`,
  );
  const { status, err } = await lab("run", "net.yaml");
  expect([status, err]).toEqual([
    1,
    "Error: Step 1 has failed.\nError: Step 2 has failed.\nError: Step 3 was meant to fail, and did not.\n",
  ]);
  expectNothingLeft();
});

test("a file's steps call no node outside the lab", async () => {
  let calls = 0;
  const server = createServer((socket) => void (calls++, socket.destroy()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close());
  const address = `127.0.0.1:${server.address().port}`;
  const steps = [`connect ${PUBLIC_KEY}@${address}`, `pay amikopay://${address}/00 --yes`].map(
    (line) => ({ do: `alice ${line}`, fails: true }),
  );
  const { lab } = workFolder(`${LINE}\n  steps: ${JSON.stringify(steps)}`);
  const { status, out } = await lab("run", "net.yaml");
  expect([status, calls]).toEqual([0, 0]);
  expect(out.match(/There is no command/g)).toHaveLength(2);
});

test("lab up takes lines from a pipe, and ends with it", async () => {
  const { folder, expectNothingLeft } = workFolder();
  const { status, out } = await amikopay(folder, ["lab", "up"], {
    input: "alice pay carol 5000\ncarol getbalance --json\n",
  });
  expect(status).toBe(0);
  expect(out).toMatch(/alice paid carol 5,000 satoshi over 2 hops[^]*"spendable":34000/);
  expectNothingLeft();
});

test("a detached lab serves scripts, and its nodes' folders are ordinary ones", async () => {
  const { lab, folder, expectNothingLeft } = workFolder();
  expect(await lab("status")).toMatchObject({
    status: 3,
    err: expect.stringContaining("No lab is running"),
  });
  expect(await lab("up", "net.yaml", "--detach")).toMatchObject({ status: 0 });
  const { pid } = JSON.parse((await lab("status", "--json")).out);
  onTestFinished(() => void (isAlive(pid) && process.kill(pid, "SIGKILL")));

  expect(await lab("up")).toMatchObject({
    status: 1,
    err: expect.stringContaining("A lab is running"),
  });
  expect(await lab("exec", "alice", "pay", "carol", "5000")).toMatchObject({ status: 0 });
  expect(await lab("exec", "alice pay carol 500k")).toMatchObject({ status: 1 });
  expect(await lab("exec", "nonsense")).toMatchObject({ status: 2 });
  expect(JSON.parse((await lab("exec", "alice", "getbalance", "--json")).out)).toMatchObject({
    spendable: 95_000,
  });
  const attached = await amikopay(join(folder, "amikopay-lab", "carol"), ["attach"], {
    input: "history\n",
  });
  expect(attached.out).toMatch(/received +bob +\+5,000/);

  const saved = join(temporaryFolder(), "saved.json");
  expect(await lab("save", saved)).toMatchObject({ status: 0 });
  const drawn = (await lab("exec", "graph")).out;
  expect(await lab("down")).toMatchObject({ status: 0 });
  expectNothingLeft();
  await eventually(() => expect(isAlive(pid)).toBe(false));
  expect((await amikopay(folder, ["lab", "load", saved], { input: "graph\n" })).out).toContain(
    drawn,
  );
});

test("a folder that is not a lab's is left alone, and a killed lab's is reused", async () => {
  const { lab, folder } = workFolder();
  expect(await lab("up", "--folder", ".")).toMatchObject({
    status: 1,
    err: expect.stringContaining("files that are not a lab's"),
  });
  expect(existsSync(join(folder, "net.yaml"))).toBe(true);

  const killed = startAmikopay(folder, ["lab", "up"]);
  await killed.prints(/View: /);
  await killed.signal("SIGKILL");
  expect(await amikopay(folder, ["lab", "up"], { input: "alice pay carol 5\n" })).toMatchObject({
    status: 0,
  });
  expect(readdirSync(folder)).toEqual(["net.yaml"]);
});

test.each(["lab down", "Ctrl-C"])("%s says what it has left in --folder .", async (how) => {
  const folder = join(temporaryFolder(), "work");
  mkdirSync(folder);
  const running = startAmikopay(folder, ["lab", "up", "--folder", "."]);
  await running.prints(/View: /);
  for (const name of ["amikopay.key", "alice/notes.txt"]) writeFileSync(join(folder, name), "mine");
  const said =
    how === "Ctrl-C"
      ? (await running.signal("SIGINT")).err
      : (await amikopay(folder, ["lab", "down"])).out;
  expect(said).toMatch(/Left in .*: "alice\/notes.txt", "amikopay.key"\.\n/);
  expect(readdirSync(folder, { recursive: true }).sort()).toEqual([
    ".lab",
    "alice",
    "alice/notes.txt",
    "amikopay.key",
  ]);
});

test("Ctrl-C while a network is being built leaves nothing behind", async () => {
  const { folder, expectNothingLeft } = workFolder();
  writeFileSync(
    join(folder, "net.yaml"),
    (await amikopay(folder, ["sim", "--generate", "60"])).out,
  );
  const running = startAmikopay(folder, ["lab", "up", "net.yaml"]);
  await eventually(() =>
    expect(existsSync(join(folder, "amikopay-lab", "n1", "amikopay.dat"))).toBe(true),
  );
  expect(await running.signal("SIGINT")).toMatchObject({
    status: 1,
    err: "Error: Interrupted. The lab has been removed.\n",
  });
  expectNothingLeft();
});

test("without bitcoind, --bitcoind says so, and leaves nothing", async () => {
  const { folder, expectNothingLeft } = workFolder();
  const { status, err } = await amikopay(folder, ["lab", "run", "net.yaml", "--bitcoind"], {
    env: { PATH: folder },
  });
  expect([status, err]).toEqual([1, expect.stringContaining("needs the program bitcoind")]);
  expectNothingLeft();
});

describeWith("bitcoind", "with --bitcoind", () => {
  test("a cheat is punished on the lab's own regtest", async () => {
    const { lab, expectNothingLeft } = workFolder();
    expect(await lab("lesson", "cheat-punished", "--bitcoind")).toMatchObject({
      status: 0,
      err: "",
    });
    expectNothingLeft();
  });

  test.each(["SIGINT", "SIGKILL"])("%s ends bitcoind too", async (signal) => {
    const { folder, expectNothingLeft } = workFolder();
    const running = startAmikopay(folder, ["lab", "up", "--bitcoind"]);
    await running.prints(/View: /);
    const pid = Number(
      readFileSync(join(folder, "amikopay-lab", "bitcoind", "regtest", "bitcoind.pid"), "utf8"),
    );
    expect(isAlive(pid)).toBe(true);
    onTestFinished(() => void (isAlive(pid) && process.kill(pid, "SIGKILL")));
    await running.signal(signal);
    if (signal === "SIGKILL") {
      await eventually(() => expect(isAlive(pid)).toBe(false));
      const again = await amikopay(folder, ["lab", "up", "--bitcoind"], { input: "" });
      expect(again).toMatchObject({ status: 0 });
    }
    expect(isAlive(pid)).toBe(false);
    expectNothingLeft();
  });
});

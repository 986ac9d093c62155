import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { asProcess } from "../support/launch.js";
import { eventually, testNetwork } from "../support/nodes.js";

const TUTORIAL = readFileSync(new URL("../../docs/start/tutorial.md", import.meta.url), "utf8");
const QUESTION = /^(Local name of the link:|Remote URL of the link.*:|.*\(y\/n\)\?) ?(.*)$/;
const ANY_URL = /amiko\w+:\/\/\S+|\bURL$/;
const ASKS_FIRST = /^(deposit|pay|withdraw) /;

const section = (title) => TUTORIAL.split(/^## /m).find((text) => text.startsWith(`${title}\n`));

/** The commands in a section's listings, each with the lines that it shows. */
function listingsOf(title) {
  const listings = [...section(title).matchAll(/^```\n(.*?)^```/gms)].map(([, text]) => text);
  return listings
    .flatMap((text) => text.split(/^> /m).slice(1))
    .map((scene) => scene.trimEnd().split("\n"));
}

/** The commands in a section's table, each with who types it. */
function tableOf(title) {
  return [...section(title).matchAll(/^\| (Alice|Bob|Carol) +\|([^|]+)\|/gm)].flatMap(
    ([, who, cell]) => [...cell.matchAll(/`(.+?)`/g)].map(([, line]) => [who.toLowerCase(), line]),
  );
}

test("the tutorial can be typed as it stands, and ends with the money where it says", async () => {
  const [alice, bob, carol] = await testNetwork(asProcess).start("alice", "bob", "carol");
  const nodes = { alice, bob, carol };
  let lastUrl;

  async function type(node, command, answers = []) {
    const { out, err } = await node.run(command.replace(ANY_URL, lastUrl), ...answers);
    expect(err, command).not.toMatch(/^Error: /m);
    lastUrl = /(?<=: {2})amiko\w+:\/\/\S+/.exec(out)?.[0] ?? lastUrl;
    return out;
  }
  async function playListings(title, ...typists) {
    const scenes = listingsOf(title);
    expect(scenes).toHaveLength(typists.length);
    for (const [index, [command, ...lines]] of scenes.entries()) {
      const answers = lines.flatMap((line) => QUESTION.exec(line)?.[2] ?? []);
      const out = await type(typists[index], command, answers);
      for (const line of lines)
        expect(out).toContain(QUESTION.exec(line)?.[1] ?? line.replace(ANY_URL, ""));
    }
  }
  async function playTable(title) {
    for (const [who, line] of tableOf(title)) {
      if (line === "exit") await nodes[who].exit();
      else await type(nodes[who], line, ASKS_FIRST.test(line) ? ["y"] : []);
    }
  }
  const expectSpendable = (node, link, amountLocal) =>
    eventually(async () => expect(await node.channel(link)).toMatchObject({ amountLocal }));

  const walletAtStart = await bob.walletSat();
  await playListings("Link", alice, bob);
  await playListings("Deposit", alice);
  await playListings("Pay", bob, bob, alice);
  await expectSpendable(alice, "bob", 98_500);
  await playTable("Pay through someone else");
  await expectSpendable(carol, "bob", 4_000);
  await expectSpendable(bob, "alice", 5_500);
  await playListings("Withdraw", bob);
  expect(await bob.walletSat()).toBe(walletAtStart + 5_500);

  await playTable("A channel that needs no trust");
  const gainSat = (await bob.walletSat()) - walletAtStart - 5_500;
  expect(gainSat).toBeLessThan(20_000);
  expect(gainSat).toBeGreaterThan(15_000);
});

import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { createServer } from "node:net";
import { once } from "node:events";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { libraryNetwork } from "../support/library.js";
import { eventually } from "../support/nodes.js";

const SERVE = { tower: { serve: "yes" } };

test("a node on an Electrum server refuses to serve, and names both settings", async () => {
  const server = createServer((socket) => socket.destroy()).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  const chain = { server: `tcp://127.0.0.1:${server.address().port}`, network: "regtest" };
  const starting = libraryNetwork().start("tower", { ...SERVE, bitcoind: {}, chain });
  await expect(starting).rejects.toThrow(/\[tower\] serve.*\[chain\] server/);
});

test("a later release's folder is refused, and left as it is", async () => {
  const network = libraryNetwork();
  const folder = join(network.root, "tower", "amikopay.tower");
  const emptyBox = `${"a".repeat(64)}-${"b".repeat(64)}`;
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "version"), '{"version":9}');
  writeFileSync(join(folder, emptyBox), "");
  await expect(network.start("tower", SERVE)).rejects.toThrow(/format version 9/);
  expect(readdirSync(folder).sort()).toEqual([emptyBox, "version"]);
});

test("a tower goes on from a torn box and a damaged log, and no other node has its folder", async () => {
  const network = libraryNetwork();
  const [alice, bob] = await Promise.all([network.start("alice"), network.start("bob")]);
  let tower = await network.start("tower", SERVE);
  const addTower = async () => bob.addtower({ address: (await tower.towers()).serving.uri });
  await addTower();
  await alice.makelink({ name: "bob", url: (await bob.makelink({ name: "alice" })).url });
  await alice.deposit({ link: "bob", amount: 100_000, type: "lightning" });
  async function payUntilCovered(covered) {
    await eventually(async () => {
      const { invoice } = await bob.createinvoice({ amount: 5_000 });
      expect(await alice.pay({ url: invoice })).toMatchObject({ status: "committed" });
    });
    await eventually(async () => expect((await bob.towers()).towers).toMatchObject([{ covered }]));
  }
  await payUntilCovered(2);
  await tower.stop();

  const folder = join(network.root, "tower", "amikopay.tower");
  const box = join(
    folder,
    readdirSync(folder).find((name) => /^[\da-f]{64}-/.test(name)),
  );
  appendFileSync(box, "half a slip");
  writeFileSync(join(folder, "watch-log"), "nonsense");
  tower = await network.start("tower", SERVE);
  await addTower();
  await payUntilCovered(4);
  expect(statSync(box).size).toBe(6 * 512);
  expect(existsSync(join(network.root, "bob", "amikopay.tower"))).toBe(false);
});

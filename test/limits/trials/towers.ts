// What clients can make a watchtower keep.
import { expect } from "vitest";
import { Storeroom } from "../../../src/node/tower/storeroom.js";
import { decodeMessage, encodeMessage } from "../../../src/wire/messages/messages.js";
import { Story } from "../../support/story.js";
import { addTower, guardedPair, towerOf } from "../../support/towers.js";
import { manualPage } from "../page.js";
import { trial } from "../trial.js";

const { row } = manualPage("operate/towers.md");
const SLIP = new Uint8Array(512);

/** On a shelf that only claims to hold these boxes. */
const roomWith = (boxes) =>
  Storeroom.open({
    open: async () => boxes,
    append: async () => {},
    remove: async () => {},
  } as never);
const boxesOf = (count, nameOf) =>
  Array.from({ length: count }, (_, box) => ({ client: nameOf(box), box: `${box}`, slips: 1 }));

async function expectRoomForOne(boxes, refusal) {
  const room = await roomWith(boxes);
  const store = (box) => room.store({ client: "alice", box }, SLIP);
  expect([await store("new"), await store("newer")]).toEqual([undefined, refusal]);
  await room.free({ client: "alice", box: "new" });
  expect(await store("newer")).toBeUndefined();
}

trial(row("One client's slips"), "no more", async (bytes, channels) => {
  await expectRoomForOne([{ client: "alice", box: "0", slips: bytes / 512 - 1 }], "client-full");
  await expectRoomForOne(
    boxesOf(channels - 1, () => "alice"),
    "client-full",
  );
});

trial(row("All clients' slips"), "no more", async (bytes, channels) => {
  await expectRoomForOne([{ client: "bob", box: "0", slips: bytes / 512 - 1 }], "tower-full");
  await expectRoomForOne(boxesOf(channels - 1, String), "tower-full");
});

trial(row("Slips in one message"), "no more", (slipsMax) => {
  const withSlips = (count) =>
    decodeMessage(
      encodeMessage({
        kind: "tower_store",
        box: "00".repeat(32),
        slips: Array(count).fill("00".repeat(512)),
      }),
    ).ok;
  expect([withSlips(slipsMax), withSlips(slipsMax + 1)]).toEqual([true, false]);
});

trial(row("A tower's answer"), "is awaited no longer", async (waitMs) => {
  const { story, alice, bob, tower } = await guardedPair();
  await story.wait(1_000);
  tower.sim.hang();
  await bob.pays(alice, 1_000);
  await story.wait(waitMs - 1_000);
  expect(await towerOf(alice)).toMatchObject({ connected: true, behind: 2 });
  await story.wait(1_500);
  expect(await towerOf(alice)).toMatchObject({ connected: false, behind: 2 });
});

trial(row("Towers of one node"), "no more", async (towersMax) => {
  const story = new Story();
  const alice = await story.node("alice");
  const addOne = async (name) => addTower(alice, await story.node(name, { servesAsTower: true }));
  for (let count = 0; count < towersMax; count++) await addOne(`tower${count}`);
  await expect(addOne("last")).rejects.toThrow("removetower");
});

trial(row("Connected clients"), "no more", async (clientsMax) => {
  const { story, bob, tower } = await guardedPair();
  await tower.perform(({ state: { connections } }) => {
    const [first] = connections.all();
    while (connections.size < clientsMax - 1) connections.put(`${connections.size}`, first);
  });
  await addTower(bob, tower);
  await expect(addTower(await story.node("carol"), tower)).rejects.toThrow("full");
});

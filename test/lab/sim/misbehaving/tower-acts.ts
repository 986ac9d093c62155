// Mallory as the client of an honest tower, and as the tower of an honest node.
import { addTower } from "../../../../src/core/recovery/towers.js";
import { SLIP_BYTES } from "../../../../src/wire/messages/tower-messages.js";
import { OWN_CALL } from "./wire.js";

export function towerSamples({ random, receiver }) {
  // Were she to learn the name of another's box, it must still be of no use to her.
  const box = random.pick([...receiver.sim.shelf.boxes.values()])?.box ?? random.hex(32);
  const slips = Array.from({ length: random.pick([0, 1, 3]) }, () => random.hex(SLIP_BYTES));
  return {
    tower_hello: { client: random.pick(["00", "01"]).repeat(32) },
    tower_welcome: { isWatching: random.chance(0.5), boxes: [{ box, bookmark: random.hex(16) }] },
    tower_store: { box, slips },
    tower_free: { box },
    tower_done: {},
    tower_refuse: {
      reason: random.pick(["not-serving", "client-full", "tower-full", "disk-failed"]),
    },
    tower_leave: {},
    tower_sight: { isWatching: random.chance(0.5) },
  };
}

const KINDS = ["hello", "welcome", "store", "store", "free", "done", "refuse", "leave", "sight"];

/** In half of the runs, Bob guards the others, and Mallory guards one of her victims too. */
export async function addTowers({ random, honest, victims, mallory }) {
  if (random.chance(0.5)) return;
  const [alice, bob, carol] = honest;
  for (const [client, tower] of [
    [alice, bob],
    [carol, bob],
    [random.pick(victims), mallory],
  ]) {
    const address = { key: tower.key, endpoint: tower.sim.config.endpoint };
    await client.perform((step) => addTower(step, address));
  }
}

export const towerActs = ({ sample, samplesFor }) => ({
  async falseClient(scene) {
    const { random, wire, story, mallory } = scene;
    const [, bob] = scene.honest;
    const id = OWN_CALL + random.hex(4);
    wire.port.dial({ connectionId: id, endpoint: bob.sim.config.endpoint, anonymous: true });
    await story.wait(30);
    const { init, tower_hello: hello } = samplesFor(mallory, bob, random);
    for (const message of [init, hello]) wire.inject(id, message);
    for (let count = 0; count < 4; count++) {
      await story.wait(random.pick([0, 60, 60]));
      const kind = random.chance(0.7) ? random.pick(["store", "free"]) : random.pick(KINDS);
      wire.inject(id, sample(scene, id, bob, `tower_${kind}`));
    }
    const { port } = wire;
    story.world.schedule.timer(random.anyOrderUpTo(60_000), () => port.disconnect(id));
  },
  falseTower(scene, victim) {
    const { random, wire, mallory } = scene;
    for (const { id, role } of mallory.state.connections.all()) {
      if (role.kind !== "guarded") continue;
      const kind = random.chance(0.8) ? `tower_${random.pick(KINDS)}` : scene.nextKind();
      wire.inject(id, sample(scene, id, victim, kind));
    }
  },
});

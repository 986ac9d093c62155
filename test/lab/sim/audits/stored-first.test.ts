import { afterEach, expect, test, vi } from "vitest";
import { Story } from "../../../support/story.js";

/** The planted bug: messages of this kind leave before their batch is stored. */
const planted = vi.hoisted(() => ({ kind: undefined }));

vi.mock("../../../../src/node/batch-loop.js", async (original) => {
  const { BatchLoop } = await original<{ BatchLoop }>();
  class HastyLoop extends BatchLoop {
    constructor(core, around) {
      super(core, around);
      const endBatch = core.endBatch.bind(core);
      core.endBatch = (...given) => {
        const effects = endBatch(...given);
        const isHasty = ({ message }) => message !== undefined && message.kind === planted.kind;
        effects.filter(isHasty).forEach((effect) => around.release(effect));
        return effects.filter((effect) => !isHasty(effect));
      };
    }
  }
  return { BatchLoop: HastyLoop };
});

afterEach(() => (planted.kind = undefined));

test.each([
  ["iou", "iou_commit"],
  ["iou", "iou_ack"],
  ["iou", "iou_settle"],
  ["lightning", "commitment_signed"],
  ["lightning", "revoke_and_ack"],
  ["lightning", "update_fulfill_htlc"],
])("on a channel of type %s, the audit catches a %s that leaves early", async (type, kind) => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"], 100_000, { types: [type] });
  await alice.pays(bob, 1_000);
  planted.kind = kind;
  await expect(alice.pays(bob, 1_000)).rejects.toThrow(`sent ${kind} before it was stored`);
});

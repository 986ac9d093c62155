import { expect, test } from "vitest";
import { rememberSettings } from "../../src/app/remember-settings.js";
import { Story } from "../support/story.js";

test("a change of who holds the wallet's keys is announced once", async () => {
  const [alice] = await new Story().line(["alice", "bob"]);
  const start = (holdsKeys) =>
    alice.story.world.complete(
      alice.sim.node.act((actions, { state }) =>
        rememberSettings(
          actions,
          state,
          { chain: { kind: "bitcoind", holdsKeys }, network: {} },
          4321,
        ),
      ),
    );
  expect(await start(false)).toEqual([]);
  expect(await start(true)).toEqual([
    expect.stringMatching(/from bitcoind to node.* the present channels pay out to it/),
  ]);
  expect(await start(true)).toEqual([]);
});

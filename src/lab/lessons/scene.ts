// A running network as the facts that a lesson's words may rely on.
import { grouped } from "../../base/text.js";
import { formatMsat } from "../../bitcoin/amount.js";
import { isClosing } from "../../core/channels/channel.js";
import { activeFaults } from "../live/faults/active-faults.js";
import type { Lab } from "../live/lab.js";
import { snapshotOf } from "../live/observers/snapshot.js";
import type { Fact, Scene } from "./changes.js";

type Keyed = readonly [string, Fact];

function* ofNodes(lab: Lab): Generator<Keyed> {
  for (const { name, status, trap, state } of lab.nodes.values()) {
    yield [`node ${name}`, { sentence: `${name} is ${status}.`, gone: `${name} is removed.` }];
    if (trap) {
      const sentence = `${name} is set to crash before it sends a ${trap}.`;
      yield [`trap ${name}`, { sentence, gone: `${name} is no longer set to crash.` }];
    }
    for (const point of state.meetingPoints.all()) {
      const sentence = `${name} hosts the meeting point ${point.name}.`;
      yield [sentence, { sentence, gone: `${name} no longer hosts ${point.name}.` }];
    }
    for (const { name: link, fee, trustMsat } of state.links.all()) {
      if (fee && (fee.baseMsat > 0n || fee.ppm > 0)) {
        const sentence = `${name} asks ${formatMsat(fee.baseMsat)} and ${fee.ppm} millionths toward ${link}.`;
        yield [`fee ${name}\n${link}`, { sentence, gone: `${name} asks no fee toward ${link}.` }];
      }
      if (trustMsat === undefined) continue;
      const sentence = `${name} trusts ${link} for ${formatMsat(trustMsat)}.`;
      yield [`trust ${name}\n${link}`, { sentence, gone: `${name} has no link to ${link}.` }];
    }
  }
}

function* ofLinks(lab: Lab): Generator<Keyed> {
  for (const { ends, status, channels } of snapshotOf(lab).links) {
    const between = ends.join(" and ");
    if (status === "cut") {
      const sentence = `The link of ${between} is cut.`;
      yield [sentence, { sentence, gone: `The link of ${between} is whole again.` }];
    }
    for (const { id, ends, state, sides, locked } of channels) {
      const gone = `A channel of ${between} is closed.`;
      yield [id, { sentence: `A channel of ${between} is ${state}.`, gone }];
      const shares = ends.map((end, position) => `${grouped(sides[position]!)} for ${end}`);
      const lock = locked > 0 ? `, with ${grouped(locked)} locked` : "";
      const sentence = `A channel holds ${shares.join(" and ")}${lock}.`;
      yield [`sides ${id}`, { sentence, gone, isBalance: true }];
    }
  }
}

export async function sceneOf(lab: Lab): Promise<Scene> {
  const payments = [...lab.tracer.reports];
  if (lab.faults.traffic || lab.automineSeconds > 0) return { payments };
  const facts = new Map([...ofNodes(lab), ...ofLinks(lab)]);
  for (const { line } of activeFaults(lab))
    facts.set(line, { sentence: `"${line}" is on.`, gone: `"${line}" is off.` });

  // Blocks matter to a story only while something on the chain counts them.
  const isCounting = [...lab.nodes.values()].some(({ state }) =>
    state.channels.all().some((each) => each.kind === "lightning" && isClosing(each)),
  );
  if (isCounting) {
    const sentence = `The chain is at block ${grouped(await lab.chain.height())}.`;
    facts.set("height", { sentence, gone: "No coins wait for blocks any more." });
  }
  return { facts, payments };
}

// The controls of the lab's faults: a node's, a link's, and the whole lab's.
import { render, type VNode } from "preact";
import type { ActiveFault, LinkSnapshot } from "../../../shapes.js";
import { byId } from "../dom.js";
import { grouped } from "../words.js";
import { Field, Order, OrderForm } from "./controls.js";

/** Those of BOLT 4's codes that a class is likely to try. The prompt takes them all. */
const FAILURES = {
  temporary_channel_failure: "Its channel cannot pay",
  temporary_node_failure: "It is not ready",
  unknown_next_peer: "It knows no next node",
  fee_insufficient: "The fee is too low",
  permanent_channel_failure: "Its channel has closed",
  incorrect_or_unknown_payment_details: "It does not know the payment",
};

export function NodeFaults(props: { node: string; faults: readonly ActiveFault[] }): VNode {
  const { node, faults } = props;
  const isHolding = faults.some(({ kind, nodes }) => kind === "hold" && nodes[0] === node);
  return (
    <>
      {isHolding && (
        <Order action="release" fields={{ node }}>
          Release
        </Order>
      )}
      <details class="faults">
        <summary>Faults of this node</summary>
        <div class="row">
          <Order action="hold" fields={{ node }}>
            Hold payments
          </Order>
          <Order action="pause" fields={{ what: `@${node}` }}>
            Keep new blocks from it
          </Order>
          <Order action="kill" fields={{ node, at: "lock" }}>
            Crash at its next lock
          </Order>
          <Order action="kill" fields={{ node, at: "preimage" }}>
            Crash at its next preimage
          </Order>
        </div>
        <OrderForm action="fail" fields={{ node }} label="Fail">
          <label>
            Fail the next payment, saying
            <select name="with">
              {Object.entries(FAILURES).map(([code, words]) => (
                <option value={code}>{words}</option>
              ))}
            </select>
          </label>
        </OrderForm>
        <Order action="remove" fields={{ node }}>
          Close its channels, and remove it
        </Order>
      </details>
    </>
  );
}

export function LinkFaults({ link }: { link: LinkSnapshot }): VNode {
  const [from, to] = link.ends;
  const canCheat = link.channels.some(
    ({ type, state }) => type === "lightning" && state === "open",
  );
  return (
    <details class="faults">
      <summary>Faults of this link</summary>
      <OrderForm action="delay" fields={{ from, to }} label="Delay">
        <Field label="Each message takes" name="time" example="500ms" />
      </OrderForm>
      <OrderForm action="flaky" fields={{ from, to }} label="Make flaky">
        <Field label="Share of locks that fail" name="share" example="10%" />
      </OrderForm>
      {canCheat &&
        link.ends.map((node) => (
          <Order action="cheat" fields={{ node, victim: node === from ? to : from }}>
            Have {node} publish a revoked commitment
          </Order>
        ))}
    </details>
  );
}

/** What the fault does, and the order that ends it. */
function describe(fault: ActiveFault): [words: string, action: string, fields: object] {
  const { kind, nodes, line, held = 0, payments } = fault;
  const [from, to] = nodes;
  const value = line.split(" ").at(-1);
  switch (kind) {
    case "delay":
      return [`Messages between ${from} and ${to} take ${value}.`, kind, { from, to, time: "off" }];
    case "flaky":
      return [
        `${value} of locks between ${from} and ${to} fail.`,
        kind,
        { from, to, share: "off" },
      ];
    case "hold":
      return [`${from} holds payments. Locks held: ${held}.`, "release", { node: from }];
    case "fail":
      return [`${from} will fail payments: ${value} more.`, kind, { node: from, off: "off" }];
    case "feerate":
      return [`The fee estimate is ${value} sat/vB.`, kind, { rate: "off" }];
    case "pause": {
      const words =
        from === undefined
          ? "The chain is paused: blocks come only when you mine."
          : `${from} is paused, and reads no new block.`;
      return [words, "resume", { what: from === undefined ? "chain" : `@${from}` }];
    }
    default: {
      const { committed = 0, cancelled = 0 } = payments ?? {};
      const words = `Traffic: ${grouped(committed)} paid, ${grouped(cancelled)} failed.`;
      return [words, kind, { state: "off" }];
    }
  }
}

function Active({ fault }: { fault: ActiveFault }): VNode {
  const [words, action, fields] = describe(fault);
  const isHold = fault.kind === "hold";
  return (
    <li class="row">
      <span class="grow">{words}</span>
      <Order {...{ action, fields }}>{isHold ? "Release" : "End"}</Order>
      {isHold && (
        <Order action={action} fields={{ ...fields, fail: true }}>
          Fail them
        </Order>
      )}
    </li>
  );
}

export function showFaults(faults: readonly ActiveFault[]): void {
  render(
    <>
      <ul id="active-faults" aria-label="Faults that are on">
        {faults.map((fault) => (
          <Active key={JSON.stringify([fault.kind, fault.nodes])} fault={fault} />
        ))}
      </ul>
      <details class="faults">
        <summary>Faults of the whole lab</summary>
        <OrderForm action="traffic" fields={{ state: "on" }} label="Start traffic">
          <Field label="Random payments a second" name="rate" example="1" />
        </OrderForm>
        <OrderForm action="feerate" fields={{}} label="Set fee rate">
          <Field label="Fee estimate, in sat/vB" name="rate" example="50" />
        </OrderForm>
        <OrderForm action="reorg" fields={{}} label="Reorganise">
          <Field label="Blocks to replace" name="blocks" example="3" isCount />
        </OrderForm>
        <Order action="pause" fields={{ what: "chain" }}>
          Pause the chain
        </Order>
      </details>
    </>,
    byId("faults"),
  );
}

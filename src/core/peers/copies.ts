// Two copies of one node that run at once. Each would displace the other at their peer, and the
// one that fell behind would get the channel closed.
//
// Each start of a node has an id. A call from another start than the one that holds the link is
// usually a restart, whose old connection is dead. So the peer asks on that connection, and
// refuses the caller only if it gets an answer.
import type { Hex } from "../../base/bytes.js";
import type { Message } from "../../wire/messages/messages.js";
import { signedOverlap } from "../../wire/signed.js";
import type { State } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import {
  isReadyConnection,
  type Connection,
  type ReadyConnection,
} from "../records/memory/connection.js";
import type { Notice } from "../records/memory/notice.js";
import type { Link } from "../records/schemas/link.js";
import { attach } from "./attachment.js";
import { dropConnection, hangUp } from "./connections.js";
import { privateKeyOn, publicKeyOn } from "./masks.js";
import { areOfTwoRuns, runOn } from "./run.js";

/** Well within the time that the caller waits for its welcome. */
const ANSWER_WAIT_MS = 3_000;

/** Gives the link to a caller that has a right to it. `remote` is where it says that it lives. */
export function admitCaller(
  step: Step,
  caller: ReadyConnection,
  name: string,
  remote: Link["remote"],
): void {
  const { connections, links, linkStatuses } = step.state;
  const { id, run } = caller;
  const { connectionId, rivalId } = linkStatuses.require(name);
  if (!run || !connectionId || !areOfTwoRuns(caller, connections.require(connectionId))) {
    links.update(name, { remote });
    return attach(step, caller, name);
  }
  if (rivalId) hangUp(step, rivalId);
  connections.update(id, { role: { kind: "rival", link: name, remote } });
  linkStatuses.update(name, { rivalId: id });
  step.send(connectionId, { kind: "link_probe", callerRunId: run.id });
  awaitHolder(step, name);
}

export function awaitHolder(step: Step, name: string): void {
  step.startTimer("probe", name, ANSWER_WAIT_MS);
}

function takeRival({ connections, linkStatuses }: State, name: string): Connection | undefined {
  const rivalId = linkStatuses.get(name)?.rivalId;
  if (!rivalId) return undefined;
  linkStatuses.update(name, { rivalId: undefined });
  return connections.get(rivalId);
}

/** The old connection has not answered, or has ended. */
export function admitRival(step: Step, name: string): void {
  const rival = takeRival(step.state, name);
  if (rival?.role.kind !== "rival" || !isReadyConnection(rival)) return;
  if (!step.state.links.get(name)) return hangUp(step, rival.id);
  step.state.links.update(name, { remote: rival.role.remote });
  attach(step, rival, name);
}

function warnOnce(step: Step, name: string, runId: Hex, notice: Notice): void {
  const { linkStatuses } = step.state;
  const { toldOfCopies = [] } = linkStatuses.require(name);
  // The peer chooses the ids, and could otherwise fill the screen.
  if (toldOfCopies.includes(runId) || toldOfCopies.length >= 3) return;
  linkStatuses.update(name, { toldOfCopies: [...toldOfCopies, runId] });
  step.warn(notice);
}

export function onProbe(step: Step, name: string, { callerRunId }: Message<"link_probe">): void {
  const run = runOn(step, name);
  // If we signed our own run's id as the caller's, the peer could show that to us, and we would stop.
  if (callerRunId === run.id) return;
  const signature = signedOverlap.sign({ run, callerRunId }, privateKeyOn(step, name));
  step.sendOnLink(name, { kind: "link_running", run, callerRunId, signature });
  warnOnce(step, name, callerRunId, { code: "copy-called-peer", link: name });
}

export function onHolderRunning(step: Step, name: string, answer: Message<"link_running">): void {
  const { connections, linkStatuses } = step.state;
  const rival = connections.get(linkStatuses.require(name).rivalId ?? "");
  if (!rival || rival.run?.id !== answer.callerRunId) return;
  takeRival(step.state, name);
  step.stopTimer("probe", name);
  step.send(rival.id, answer);
  hangUp(step, rival.id);
  warnOnce(step, name, answer.callerRunId, { code: "peer-runs-twice", link: name });
}

/**
 * The peer has answered our call with a proof that another copy holds the link. Only another copy can have signed this run's id with our key, so a
 * peer cannot stop us by making it up. False if the proof is forged.
 */
export function onOtherCopyShown(
  step: Step,
  connection: Connection,
  name: string,
  { run, signature }: Message<"link_running">,
): boolean {
  const own = runOn(step, name);
  if (!signedOverlap.verify({ run, callerRunId: own.id }, signature, publicKeyOn(step, name)))
    return false;

  // Each copy may be refused by another peer, and one of them must go on guarding the channels.
  if (run.startedAtMs <= own.startedAtMs) {
    step.emit({ kind: "stop", notice: { code: "copy-is-older", link: name } });
  } else warnOnce(step, name, run.id, { code: "copy-holds-link", link: name });
  dropConnection(step, connection.id, "another copy of this node is connected to the peer");
  return true;
}

// Nostr Wallet Connect (NIP-47) for one node: it keeps the relay told of each connection, and hands
// requests and payments on. What obeys and tells them loads with the first of either.
import { detailsOf, UserError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import type { NwcConnection, StateView } from "../../core/api/types.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { Allowance } from "../http/allowance.js";
import { infoEventOf } from "./capabilities.js";
import { NWC_LIMITS, type NwcLimits } from "./limits.js";
import { KIND } from "./nostr/event.js";
import { RelayClient } from "./nostr/relay-client.js";
import type { Wallet } from "./wallet.js";

const WARNINGS_BURST = 3;
const WARNINGS_PER_SECOND = 1 / 600;

interface NwcOptions {
  /** What apps call the node, unless it has an alias of its own. */
  readonly alias?: string;
  readonly limits?: Partial<NwcLimits>;
}

const keysIn = (connections: readonly NwcConnection[]): string[] =>
  connections.map(({ walletKey }) => walletKey);

/** It does not wait for the relay: a node must guard its channels whether or not apps can reach it. */
export async function startNwc(
  node: AmikoNode,
  url: string,
  log: (line: string) => void,
  { alias = "amikopay", ...options }: NwcOptions = {},
): Promise<{ close(): Promise<void> }> {
  const limits = { ...NWC_LIMITS, ...options.limits };
  const warnings = new Allowance(WARNINGS_BURST, WARNINGS_PER_SECOND);
  let connections = await node.act((actions, { state }) => {
    actions.noteNwcRelay({ url, walletKeys: [] });
    return state.nwcConnections.all();
  });
  let [isOpen, isBroken] = [true, false];

  /** Only a node that has stopped refuses what is asked of it here. */
  function inBackground(work: Promise<unknown>): void {
    work.catch((error: unknown) => {
      if (!(error instanceof UserError)) log(`Nostr Wallet Connect failed: ${detailsOf(error)}`);
    });
  }

  function warn(text: string): void {
    if (warnings.take()) inBackground(node.act((actions) => actions.warn(text)));
  }

  function note(walletKeys: string[], problem?: string): void {
    isBroken = problem !== undefined;
    inBackground(node.act((actions) => actions.noteNwcRelay({ url, walletKeys, problem })));
  }

  function subscribe(): void {
    const since = Math.floor((Date.now() - limits.requestAgeMs) / 1_000);
    const filter = { kinds: [KIND.request], "#p": keysIn(connections), since };
    relay.subscribe(connections.length > 0 ? filter : undefined, connections.map(infoEventOf));
  }

  const relay: RelayClient = new RelayClient(url, limits, {
    onOpen: subscribe,
    onSubscribed: () => note(keysIn(connections)),
    onEvent: (event) => inBackground(desk().then((loaded) => loaded.take(event))),
    onRefusal: (reason) =>
      warn(`The Nostr relay ${url} has refused an answer to an app: ${reason}.`),
    onBreak(cause) {
      const problem = `The Nostr relay ${url} cannot be used: ${cause}. The node keeps trying. If this lasts, check [nwc] relay.`;
      if (!isBroken) warn(problem);
      note([], problem);
    },
  });

  const wallet: Wallet = {
    ...{ node, alias, limits, warn, log },
    connections: () => (isOpen ? connections : []),
    publish: (event) => relay.publish(event),
  };
  const desk = lazy(async () => new (await import("./desk.js")).Desk(wallet));
  const notifier = lazy(async () => new (await import("./notifier.js")).Notifier(wallet));
  const unsubscribe = node.onActivity((activity) => {
    if (activity.kind !== "row" || connections.length === 0) return;
    const { row } = activity;
    if (row.kind === "hold" || (row.kind === "payment" && row.data.status === "committed"))
      inBackground(notifier().then((loaded) => loaded.tell(row)));
  });

  async function followConnections(): Promise<void> {
    const changed = ({ nwcConnections }: StateView): NwcConnection[] | undefined => {
      const now = nwcConnections.all();
      return isOpen && keysIn(now).join() === keysIn(connections).join() ? undefined : now;
    };
    while (isOpen) {
      connections = (await node.until(changed))!;
      subscribe();
    }
  }

  relay.dial();
  inBackground(followConnections());
  return {
    close() {
      isOpen = false;
      unsubscribe();
      relay.close();
      return Promise.resolve();
    },
  };
}

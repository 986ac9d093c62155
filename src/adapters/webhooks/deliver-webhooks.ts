import type { ApiView } from "../../core/api/queries/view.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { Courier, type CourierPorts } from "./courier.js";
import { postEvent } from "./post.js";

/** Runs until the node stops. */
export function deliverWebhooks(
  node: AmikoNode,
  clock: CourierPorts["clock"],
  post?: CourierPorts["post"],
): void {
  const couriers = new Map<string, Courier>();
  const stopping = new AbortController();
  const ports: CourierPorts = {
    node,
    clock,
    post: post ?? ((hook, event) => postEvent(hook, event, stopping.signal)),
  };

  const wakeAll = ({ state }: ApiView): void => {
    for (const [url, courier] of couriers) {
      if (state.webhooks.get(url)) continue;
      courier.stop();
      couriers.delete(url);
    }
    for (const { url } of state.webhooks.all()) {
      if (!couriers.has(url)) couriers.set(url, new Courier(url, ports));
      couriers.get(url)!.wake();
    }
  };
  let isAsking = false;
  const wake = (): void => {
    if (isAsking) return;
    isAsking = true;
    node
      .read((view) => {
        isAsking = false;
        wakeAll(view);
      })
      .catch(() => undefined);
  };

  node.onActivity(({ kind }) => kind === "row" && wake());
  void node.stopped.then(() => {
    stopping.abort();
    for (const courier of couriers.values()) courier.stop();
  });
  wake();
}

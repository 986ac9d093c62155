// Gives the lab's network as the page draws it, with its chain and its faults.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { UserError } from "../../base/errors.js";
import { activeFaults } from "../live/faults/active-faults.js";
import type { Lab } from "../live/lab.js";
import { ChainObserver } from "../live/observers/chain/chain-observer.js";
import { snapshotOf } from "../live/observers/snapshot.js";
import type { NetworkView } from "./messages.js";

export class NetworkWatch {
  private labId = randomUUID();
  private observer: ChainObserver;
  private current: Promise<unknown> = Promise.resolve();
  private next?: Promise<NetworkView>;
  private last?: NetworkView;

  constructor(private readonly lab: Lab) {
    this.observer = new ChainObserver(lab);
  }

  /** For a lab that has replaced its network. */
  startOver(): void {
    this.labId = randomUUID();
    this.observer = new ChainObserver(this.lab);
  }

  /** One look at a time, so that an older never overtakes a newer. All who wait share the next. */
  look(): Promise<NetworkView> {
    return (this.next ??= this.current.then(() => {
      this.next = undefined;
      const looking = this.lookNow();
      this.current = looking.catch(() => undefined);
      return looking;
    }));
  }

  private async lookNow(): Promise<NetworkView> {
    const { lab, labId } = this;
    const isStale = (): boolean => lab.isRebuilding || labId !== this.labId;
    if (lab.isRebuilding) return this.whileRebuilding();
    const seen = await this.observer.look().catch((error: unknown) => {
      // The page then says that the chain does not answer.
      if (error instanceof UserError || lab.isClosing || isStale()) return undefined;
      throw error;
    });
    if (isStale()) return this.lookNow();
    return (this.last = {
      ...(seen?.snapshot ?? snapshotOf(lab)),
      labId,
      chain: lab.chain.name,
      height: seen?.chain.height,
      onChain: seen?.chain,
      faults: activeFaults(lab),
    });
  }

  /** The old picture stays until the new network stands. */
  private async whileRebuilding(): Promise<NetworkView> {
    if (this.last) return this.last;
    await once(this.lab, "rebuilt");
    return this.lookNow();
  }
}

// Loads the code of a watchtower, or of its client, only in a node that is one.
import { detailsOf } from "../../base/errors.js";
import type { TowerOrder } from "../../core/kernel/tower-orders.js";
import { writeCoverage } from "../../core/recovery/towers.js";
import type { Surroundings } from "./surroundings.js";
import type { TowerService } from "./tower-service.js";

export type LoadTowers = () => Promise<{ TowerService: typeof TowerService }>;

export class TowerGate {
  private service?: Promise<TowerService>;
  private isStopped = false;

  constructor(
    private readonly around: Omit<Surroundings, "behind">,
    private readonly loadCode: LoadTowers = () => import("./tower-service.js"),
  ) {}

  /** Rejects if the node is to serve as a tower, and cannot. */
  async start(): Promise<void> {
    const { config, state } = this.around;
    if (config.servesAsTower) await this.load();
    else if (state.towers.size > 0) this.behind(this.load());
  }

  handle(order: TowerOrder): void {
    this.behind(this.load().then((service) => this.isStopped || service.handle(order)));
  }

  onNewTip(): void {
    if (this.service) this.behind(this.service.then((service) => service.onNewTip()));
  }

  /** Resolves once a tower has acted on the blocks that it has been told of. */
  async caughtUp(): Promise<void> {
    await (await this.service)?.caughtUp();
  }

  /** Call it before the batches stop, since it has something to store. */
  async stop(): Promise<void> {
    this.isStopped = true;
    if (this.around.state.unwrittenCoverage.size > 0)
      this.behind(this.around.perform(writeCoverage));
    await this.service?.then((service) => service.stop()).catch(() => undefined);
  }

  private load(): Promise<TowerService> {
    return (this.service ??= this.loadCode().then(async ({ TowerService }) => {
      const service = new TowerService({ ...this.around, behind: (work) => this.behind(work) });
      if (!this.isStopped) await service.start();
      return service;
    }));
  }

  private behind(work: Promise<unknown>): void {
    work.catch((error: unknown) => {
      if (!this.isStopped) this.around.logger.log("error", `Towers failed: ${detailsOf(error)}`);
    });
  }
}

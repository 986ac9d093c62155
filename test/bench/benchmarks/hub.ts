import { join } from "node:path";
import { forkHost } from "../driven/process.js";
import { chosenBy, type Wishes } from "../figure.js";
import { balancesAtRest, startLine } from "../payments/line.js";
import { keepPaying, observing, soon } from "../payments/load.js";
import { formatNumber, printTable, verdict } from "../table.js";

const FEW_LINKS = 10;
const MANY_LINKS = 1_000;
const LINKS_PER_SPOKE = 250;
/** The hub has funds on each, so a search cannot rule it out as empty. */
const SPOKE_DEPOSIT = { amount: 100_000, push: 50_000 };
const WAYS_TO_PAY = { iou: ["iou"], lightning: ["url", "invoice"] };
const WARM_UP = { inFlight: 10, count: 1_000 };
const MEASURED = { inFlight: 1, count: 300 };
const AIMS = { times: 1.5, memoryMB: 300 };

export const words = Object.keys(WAYS_TO_PAY);
export const method = "the hub's CPU time for one forward between two of its links, one at a time";

/** Links that are connected and funded, and carry no payment. */
async function addIdleLinks(hub, crowd, type: string, count: number) {
  const privacy = type === "lightning" ? { private: true } : {};
  const spokes = [];
  for (let index = 0; index < count; index++) {
    if (index % LINKS_PER_SPOKE === 0) spokes.push(await crowd.start(`spoke${spokes.length}`));
  }
  const fill = async (spoke, first: number) => {
    for (let index = first; index < count; index += spokes.length) {
      const name = `idle${index}`;
      await spoke.makelink({ name, url: (await hub.makelink({ name })).url });
      await spoke.deposit({ link: name, type, ...SPOKE_DEPOSIT, ...privacy });
    }
    await soon(() => balancesAtRest(spoke));
  };
  await Promise.all(spokes.map(fill));
}

async function measureHub(folder, type: string, links: number, { scale, profileFolder }: Wishes) {
  const crowd = forkHost(folder);
  const line = await startLine(folder, {
    hops: 2,
    kind: WAYS_TO_PAY[type][0],
    extend: ([, hub]) => addIdleLinks(hub, crowd, type, links - 2),
  });
  const [, hub] = line.nodes;
  const figures = {};
  for (const by of WAYS_TO_PAY[type]) {
    const load = (plan) => keepPaying(() => line.pay(by), { ...plan, count: plan.count * scale });
    await load(WARM_UP);
    const title = `hub ${by} ${links}`;
    const { counts, timesMs } = await observing([hub], () => load(MEASURED), {
      profileFolder,
      title,
    });
    figures[`A forward by ${by === "invoice" ? by : "URL"}, CPU ms`] =
      counts[0].cpuMs / timesMs.length;
  }
  const memory = await hub.host.memory();
  await line.checkBalances();
  await line.stop();
  await crowd.end();
  return { figures, ...memory };
}

export default async function (scratch: string, wishes: Wishes) {
  const manyLinks = Math.max(FEW_LINKS + 1, Math.round(MANY_LINKS * wishes.scale));
  for (const type of chosenBy(wishes.words, words)) {
    const measure = (links) => measureHub(join(scratch, `${type}-${links}`), type, links, wishes);
    const [few, many] = [await measure(FEW_LINKS), await measure(manyLinks)];
    const row = (figure, small, large) => ({
      figure,
      [`${FEW_LINKS} links`]: small,
      [`${formatNumber(manyLinks)} links`]: large,
      times: large / small,
    });
    const forwards = Object.keys(few.figures).map((figure) => {
      const cells = row(figure, few.figures[figure], many.figures[figure]);
      return { ...cells, aim: verdict(`${AIMS.times}`, cells.times <= AIMS.times) };
    });
    printTable(`Every link with one ${type} channel`, [
      ...forwards,
      {
        ...row("Memory afterwards, MB", few.residentMB, many.residentMB),
        aim: verdict(`${AIMS.memoryMB} MB`, many.residentMB <= AIMS.memoryMB),
      },
      row("Memory at its peak, MB", few.peakMB, many.peakMB),
    ]);
  }
}

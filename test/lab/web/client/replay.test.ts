import { expect, test } from "vitest";
import { describeWith } from "../../../support/outside.js";
import { eventually, inChromium } from "../viewed-page.js";

const LINE = `
  nodes: [alice, bob, { name: carol, meetingPoints: [Shop] }]
  links: [{ from: alice, to: bob, amount: 100k }, { from: bob, to: carol, amount: 100k }]`;

const positionIn = (page) => page.$eval("#position", (slider) => slider.valueAsNumber);
const lengthIn = (page) => page.$eval("#position", (slider) => Number(slider.max) - 1);
const goTo = (page, position) => page.fill("#position", `${position}`);

describeWith("chromium", "replays in the view", () => {
  const openView = inChromium();

  test("a crash shows where it happened, and the replay goes on from there", async () => {
    const { page, type, refusal, press, texts, marks, faults } = await openView(LINE);
    const dead = () => texts(".node.killed .name");
    await type("kill bob --at preimage");
    await refusal("alice pay carol 30000");
    await eventually(() => texts("#payments li")).toEqual([expect.stringContaining("pending")]);
    const crash = await lengthIn(page);
    for (let position = 0; position < crash; position += 1) {
      await goTo(page, position);
      expect(await dead()).toEqual([]);
    }
    expect(await marks("preimage")).toEqual([["carol", "bob"]]);
    await press("Step");
    expect(await dead()).toEqual(["bob"]);
    expect(await marks("outage")).toEqual([["bob", "bob"]]);

    await press("Clear");
    await type("start bob");
    await eventually(() => lengthIn(page)).toBe(crash + 2);
    expect(await positionIn(page)).toBe(crash);
    expect(await dead()).toEqual(["bob"]);
    await page.clock.runFor(4_000);
    expect(await dead()).toEqual([]);
    expect(await marks("preimage.current")).toEqual([["bob", "alice"]]);
    expect(await texts("#payments li")).toHaveLength(1);
    expect(faults).toEqual([]);
  });

  test("a payment whose channel has since closed is drawn on that channel", async () => {
    const { page, type, press, texts, marks } = await openView(LINE);
    await type("alice pay bob 30000");
    await type("alice withdraw bob --yes");
    for (const present of [[], ["7,000", "0"]]) {
      await eventually(() => texts("#payments li")).toHaveLength(1);
      await page.click("#payments button");
      await press("End");
      await eventually(() => texts(".amount")).toEqual([...present, "100,000", "0"]);
      expect(await marks("preimage")).toEqual([]);
      expect(await page.isVisible("#sum")).toBe(true);

      await goTo(page, (await lengthIn(page)) - 1);
      expect(await marks("lock")).toEqual([["alice", "bob"]]);
      expect(await texts(".amount")).toEqual(["70,000", "0", "100,000", "0"]);
      expect((await texts(".caption"))[0]).toContain("30,000");
      // The payout has the same satoshi.
      expect(await page.isVisible("#sum")).toBe(false);
      await type("link alice bob 7k");
    }
  });

  test("a search that halves its amount is told once", async () => {
    const { lab, page, refusal, marks, sentence } = await openView(`
      nodes: [alice, bob, carol, dave, { name: erin, meetingPoints: [Shop] }]
      links:
        - { from: alice, to: bob, amount: 100k }
        - { from: bob, to: carol, amount: 100k }
        - { from: dave, to: carol, amount: 100k }
        - { from: dave, to: erin, amount: 100k }`);
    await refusal("alice pay erin 64000");
    const [{ steps }] = lab.tracer.traces.values();
    const round = steps.filter(({ route }) => route === 1).length;
    const rounds = steps.at(-1).route;
    expect(rounds).toBeGreaterThan(3);
    await eventually(() => lengthIn(page)).toBe(round + 1);
    await goTo(page, round + 1);
    expect(await marks("repeats")).toEqual([["alice", "alice"]]);
    expect(await sentence()).toContain(`${rounds - 1}`);
  });

  test("among 60 nodes, the route's amounts show, the view follows, and a node is found", async () => {
    const nodes = Array.from({ length: 60 }, (_, number) => `n${number}`);
    const links = nodes
      .slice(1)
      .map((to, number) => ({ from: nodes[number >> 2], to, amount: 100_000, push: 40_000 }));
    const { page, type, press, texts } = await openView({ nodes, links }, 800);
    const isOnStage = (selector) =>
      page.$eval(selector, (element) => {
        const { left, right, top, bottom } = element.getBoundingClientRect();
        const stage = document.querySelector("#stage").getBoundingClientRect();
        return left > stage.left && right < stage.right && top > stage.top && bottom < stage.bottom;
      });
    await type("n21 pay n59 5000");
    await eventually(() => texts("#payments li")).toHaveLength(1);
    const length = await lengthIn(page);
    await goTo(page, length - 6);
    expect(await texts(".amount")).toEqual([]);
    expect(await page.isVisible("#hops")).toBe(true);
    expect(await texts("#hops mark")).toEqual(Array(6).fill("5,000"));
    expect(await texts("#hops li:first-child > *")).toEqual([
      "n21",
      "35,000",
      "5,000",
      "60,000",
      "n5",
    ]);

    for (let times = 0; times < 4; times += 1) await press("Zoom in");
    for (let position = 1; position <= length; position += 1) {
      await goTo(page, position);
      expect(await isOnStage(".mark.current"), `step ${position}`).toBe(true);
    }
    await page.fill("#find", " N47");
    await page.keyboard.press("Enter");
    expect(await page.textContent("#details-title")).toBe("n47");
    expect(await isOnStage(".node.chosen .card")).toBe(true);
    await page.fill("#find", "nobody");
    await page.keyboard.press("Enter");
    expect(await page.textContent("#notice.error")).toContain("nobody");
  });
});

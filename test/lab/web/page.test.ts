import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { callLab } from "../../../src/lab/commands/lab-commands.js";
import { describeWith } from "../../support/outside.js";
import { eventually, inChromium } from "./viewed-page.js";

const IMG = "<img onerror=alert(1) src=x>";
const LINE = {
  nodes: [
    "alice",
    { name: IMG, meetingPoints: ["<b>Shop</b>"] },
    { name: "carol", externalMeetingPoints: ["<b>Shop</b>"] },
  ],
  links: [
    { from: "alice", to: IMG, amount: 100_000, push: 30_000 },
    { from: IMG, to: "carol", amount: 100_000, push: 30_000, type: "lightning" },
  ],
};
const DEAD_END = readFileSync(
  new URL("../../../docs/lessons/2-dead-end.yaml", import.meta.url),
  "utf8",
);

describeWith("chromium", "the view in Chromium", () => {
  const openView = inChromium();

  test("a payment is made, and drawn step by step, and a name in markup stays text", async () => {
    const { page, faults, press, texts, sentence, marks, cards } = await openView(LINE);
    const solidShares = () =>
      page.$$eval(".bar", (bars) =>
        bars.map((bar) => {
          const [first, whole] = [".first", ".outline"].map(
            (part) => bar.querySelector(part).getBBox().width,
          );
          return Math.round((100 * first) / whole);
        }),
      );
    expect(await texts(".name")).toEqual(["alice", "<img onerror=alert(1…=x>", "carol"]);
    expect(await texts("#graph .meeting text")).toEqual(["<b>Shop</b>"]);
    expect(await texts(".caption")).toEqual(["IOU", "Lightning"]);
    expect(await solidShares()).toEqual([70, 70]);
    expect(page.url()).not.toContain("#");
    const before = await cards();

    await page.getByRole("textbox", { name: "Satoshi" }).fill("20k");
    await press("Pay");
    await eventually(sentence).toBe("alice sets out to pay carol 20,000 satoshi.");
    await page.clock.runFor(2_000);
    expect(await marks("seek.payee")).toEqual([["carol", IMG]]);
    await press("Pause");
    await page.clock.runFor(10_000);
    expect(await page.textContent("#progress")).toBe("Payment 1, step 1 of 8");

    for (let step = 2; step <= 4; step += 1) await press("Step");
    expect(await sentence()).toBe(`${IMG} tells alice that the two searches have met.`);
    expect(await texts(".amount")).toEqual(["70,000", "30,000", "70,000", "30,000"]);
    await press("Step");
    await press("Step");
    expect(await marks("lock")).toEqual(
      expect.arrayContaining([
        ["alice", IMG],
        [IMG, "carol"],
      ]),
    );
    expect(await texts(".amount")).toEqual(["50,000", "30,000", "50,000", "30,000"]);
    expect(await page.locator(".locked").count()).toBe(2);
    await press("Step");
    expect(await marks("preimage")).toEqual([["carol", IMG]]);
    expect(await texts(".amount")).toEqual(["50,000", "30,000", "50,000", "50,000"]);
    await press("Back");
    expect(await marks("preimage")).toEqual([]);

    await press("End");
    expect(await sentence()).toBe("alice paid carol 20,000 satoshi over 2 hops, with no fee.");
    await eventually(() => texts(".balance")).toEqual(["50,000", "100,000", "50,000"]);
    expect(await solidShares()).toEqual([50, 50]);
    expect(await cards()).toEqual(before);

    await page.locator(".node").nth(1).click();
    expect(await page.textContent("#details-title")).toBe(IMG);
    expect(await texts("#details .payments li")).toEqual(["1. alice → carol, 20,000 by request"]);
    await page.locator(".node").first().click();
    await eventually(() => page.textContent("#details")).toContain(
      `Paid 20,000 satoshi for "lab payment 1" over link "${IMG}".`,
    );
    await page.locator(".plaque").first().click();
    await eventually(() => page.textContent("#details")).toContain("alice paid 20,000 satoshi.");
    expect(await page.locator("img, b:has-text('Shop')").count()).toBe(0);
    expect(faults).toEqual([]);
  });

  test("by keyboard: stop, start, cut, heal, deposit, withdraw and mine", async () => {
    const { lab, view, page, faults, texts, cards } = await openView(LINE);
    const keys = async (...names) => {
      for (const name of names) await page.keyboard.press(name);
    };
    async function enter(label) {
      await page.getByRole("button", { name: label, exact: true }).first().waitFor();
      const focused = () => page.evaluate(() => document.activeElement.textContent);
      for (let tabs = 0; tabs < 60 && (await focused()) !== label; tabs += 1) await keys("Tab");
      expect(await focused()).toBe(label);
      await keys("Enter");
    }
    const before = await cards();

    await enter("Mine");
    await eventually(() => page.textContent("#notice")).toContain("Mined 1 block");
    await keys("Tab", "Enter");
    await enter("Stop");
    await eventually(() => texts(".balance")).toContain("stopped");
    expect(await cards()).toEqual(before);
    // The focus has stayed on the button, which is now Start.
    await keys("Enter");
    await eventually(() => texts(".balance")).toEqual(["70,000", "100,000", "30,000"]);

    await keys("Escape", "ArrowRight", "ArrowRight", "ArrowRight", "Enter");
    expect(await page.textContent("#details-title")).toBe(`alice – ${IMG}`);
    await enter("Cut the link");
    await eventually(() => texts(".caption")).toEqual(["IOU, cut", "Lightning"]);
    await enter("Heal the link");
    await eventually(() => texts(".caption")).toEqual(["IOU", "Lightning"]);
    await eventually(() => page.textContent("#notice")).toContain("is whole");
    await enter("Deposit");
    await eventually(() => texts(".caption")).toEqual(["IOU", "IOU", "Lightning"]);
    await eventually(() => page.textContent("#notice")).toContain("has deposited 100,000");

    await keys("Escape", "Enter");
    await enter("Withdraw…");
    await eventually(() => page.textContent("#withdraw-cost")).toContain("You owe 30,000 satoshi");
    expect(lab.nodes.get("alice").state.channels.all()).toHaveLength(2);
    await enter("Withdraw");
    await eventually(() => texts(".amount")).toEqual(["100,000", "0", "70,000", "30,000"]);
    await page.waitForSelector("dialog", { state: "hidden" });
    expect(faults).toEqual([]);

    await view.close();
    await eventually(async () => {
      await page.clock.runFor(1_000);
      return page.textContent("#ended");
    }).toContain("The lab has ended.");
  });

  test("an invoice's locks are replayed, and the page tells what each node learned", async () => {
    const { page, faults, press, texts, sentence, marks } = await openView(LINE);
    await page.getByRole("combobox", { name: "By" }).selectOption("invoice");
    await press("Pay");
    await eventually(sentence).toBe("alice sets out to pay carol 5,000 satoshi.");
    await press("Step");
    await press("Step");
    expect(await sentence()).toContain("with the rest of the onion");
    expect(await marks("lock")).toEqual([
      ["alice", IMG],
      [IMG, "carol"],
    ]);

    await page.click("#learned summary");
    expect(await texts("#learned h3")).toEqual([
      "alice (payer)",
      `${IMG} (forwarder)`,
      "carol (payee)",
    ]);
    expect(await texts("#learned li")).toContain(`Own route: alice > ${IMG} > carol.`);
    await press("Clear");
    expect(await page.isVisible("#learned")).toBe(false);
    expect(faults).toEqual([]);
  });

  test("a lesson goes on from either side, and shows a search backing up", async () => {
    const { lab, page, faults, press, sentence, marks } = await openView(DEAD_END);
    const terminal = [];
    lab.onNews(({ text }) => terminal.push(text));
    await press("Next");
    await eventually(() => page.textContent(".say")).toContain("two ways from Alice");
    await eventually(() => terminal.join()).toContain("1/5. There are two ways");
    await callLab(lab, "next");
    await eventually(() => page.textContent("#lesson-progress")).toBe("Step 2 of 5");
    // A click within half a second would be a double-click's second.
    await page.clock.runFor(500);

    await press("Next");
    await eventually(sentence).toBe("alice sets out to pay erin 40,000 satoshi.");
    await press("Step");
    expect(await marks("seek.payer")).toEqual([["alice", "bob"]]);
    await press("Step");
    expect(await marks("back")).toEqual([["bob", "alice"]]);
    expect(faults).toEqual([]);
  });

  test("a node can be dragged, and an address with a wrong token says what to do", async () => {
    const { view, page, cards } = await openView(LINE);
    const [before] = await cards();
    await page.locator(".node").first().hover();
    await page.mouse.down();
    await page.mouse.move(before.x + before.width / 2, before.y - 100, { steps: 3 });
    await page.mouse.up();
    expect((await cards())[0].y).toBeLessThan(before.y - 50);
    expect(await page.isVisible("#details")).toBe(false);

    await page.goto("about:blank");
    await page.goto(view.url.replace(/#.*/, "#wrong"));
    await eventually(() => page.textContent("#ended")).toContain("Open the whole address");
    expect(await cards()).toEqual([]);
  });

  test.for([12, 40])(
    "with %i nodes, no name, amount or bar is covered or cut off",
    async (count) => {
      const nodes = Array.from({ length: count }, (_, number) => `n${number}`);
      const links = nodes
        .slice(1)
        .map((to, number) => ({ from: nodes[Math.floor(number / 2)], to, amount: 100_000 }));
      const { page, cards } = await openView({ nodes, links });
      const stage = await page.locator("#stage").boundingBox();
      const boxes = await cards();
      expect(boxes).toHaveLength(count);
      for (const { left, right, top, bottom } of boxes) {
        expect(Math.min(left - stage.x, top - stage.y)).toBeGreaterThan(0);
        expect(
          Math.max(right - stage.x - stage.width, bottom - stage.y - stage.height),
        ).toBeLessThan(0);
      }
      // Along each text, the topmost thing must belong to the same node or link.
      const covered = await page.$$eval("#graph text, #graph .bar", (all) =>
        all.flatMap((each) => {
          const { x, y, width, height } = each.getBBox();
          const isOnTop = [0.05, 0.5, 0.95].every((share) => {
            const spot = new globalThis.DOMPoint(x + share * width, y + height / 2).matrixTransform(
              each.getScreenCTM(),
            );
            return each.closest("[data-kind]").contains(document.elementFromPoint(spot.x, spot.y));
          });
          return isOnTop ? [] : each.closest("[data-kind]").dataset.id;
        }),
      );
      expect(covered).toEqual([]);
      if (count === 12) expect(await page.locator(".amount").count()).toBe(2 * links.length);
    },
  );
});

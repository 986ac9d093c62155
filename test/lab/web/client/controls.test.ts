import { expect, test } from "vitest";
import { activeFaults } from "../../../../src/lab/live/faults/active-faults.js";
import { settle } from "../../../../src/lab/live/settled.js";
import { describeWith } from "../../../support/outside.js";
import { eventually, inChromium } from "../viewed-page.js";

const LINE = `
  nodes: [alice, bob, { name: carol, meetingPoints: [Shop] }]
  links:
    - { from: alice, to: bob, amount: 100k, type: lightning }
    - { from: bob, to: carol, amount: 100k, type: lightning }`;

describeWith("chromium", "the view's controls", () => {
  const openView = inChromium();

  test("a double-click pays once and cuts once, however fast the lab is", async () => {
    const { lab, page, texts } = await openView(LINE);
    const orders = [];
    page.on("request", (call) => orders.push(...(call.url().match(/pay$|cut$|heal$/) ?? [])));
    async function clickTwice(name, apartMs, isDone) {
      const button = page.getByRole("button", { name, exact: true });
      await button.scrollIntoViewIfNeeded();
      const { x, y } = await button.boundingBox();
      await page.mouse.click(x + 20, y + 10);
      await isDone();
      await page.clock.runFor(apartMs);
      await page.mouse.click(x + 20, y + 10);
      await page.clock.runFor(1_000);
    }
    const isPaid = () => page.waitForSelector("#pay-form .primary[aria-disabled=false]");
    await clickTwice("Pay", 200, isPaid);
    await page.locator(".plaque").first().click();
    await clickTwice("Cut the link", 200, () => page.getByText("Heal the link").waitFor());
    await settle(lab);
    expect(orders).toEqual(["pay", "cut"]);

    await page.keyboard.press("Escape");
    await clickTwice("Pay", 1_000, isPaid);
    await eventually(() => texts("#payments li")).toHaveLength(3);
  });

  test("the form pays by offer and by trampoline, and the replay has their marks", async () => {
    const { page, press, texts, marks, faults } = await openView(LINE);
    async function payBy(way) {
      await page.selectOption("[name=by]", way);
      await page.clock.runFor(1_000);
      await press("Pay");
      await eventually(() => texts("#payments li")).toContainEqual(expect.stringContaining(way));
    }
    await payBy("offer");
    await press("Step");
    expect(await marks("message")).toEqual([["alice", "bob"]]);
    await press("End");
    expect(await marks("blinded")).toEqual([["carol", "bob"]]);
    await payBy("trampoline");
    for (let step = 0; step < 2; step++) await press("Step");
    expect(await marks("plan")).toEqual([["bob", "bob"]]);
    expect(faults).toEqual([]);
  });

  test("a reload keeps the news, the replay, the form and the places", async () => {
    const { page, type, press, texts, cards, sentence, faults } = await openView(LINE);
    await type("alice pay carol 5000 --keysend");
    await eventually(() => texts("#payments li")).toEqual([expect.stringContaining("keysend")]);
    await press("Step");
    await press("Step");
    await page.selectOption("#payer", "bob");
    await page.selectOption("[name=by]", "invoice");
    await page.fill("#pay-form [name=amount]", "1234");
    const [before] = await cards();
    await page.locator(".node").first().hover();
    await page.mouse.down();
    await page.mouse.move(before.x + 90, before.y > 200 ? 100 : 300, { steps: 3 });
    await page.mouse.up();
    await eventually(() => page.textContent("#news")).toContain("5,000");
    const seen = async () => ({
      news: await texts("#news li"),
      replay: [await sentence(), await texts("#progress, #play, .amount")],
      form: await page.$$eval("#pay-form [name]", (all) => all.map(({ value }) => value)),
      places: await cards(),
    });
    const shown = await seen();
    expect(shown.places[0]).not.toEqual(before);

    await page.reload();
    await eventually(seen).toEqual(shown);
    expect(faults).toEqual([]);
  });

  test("each fault can be set and ended, and failures name nodes and controls", async () => {
    const { lab, page, texts, sentence, faults } = await openView(LINE, 800);
    async function press(name, within = "body") {
      await page.clock.runFor(1_000);
      await page.locator(within).getByRole("button", { name, exact: true }).first().click();
    }
    const areOn = async (...lines) => {
      await eventually(() => activeFaults(lab).map(({ line }) => line)).toEqual(lines);
      await eventually(() => texts("#active-faults li")).toHaveLength(lines.length);
    };
    async function setAndEnd(name, line) {
      await press(name);
      await areOn(line);
      await press("End", "#faults");
      await areOn();
    }
    await page.selectOption("[name=by]", "invoice");
    await page.locator(".node").nth(1).click();
    await page.click("#details .faults summary");
    await setAndEnd("Keep new blocks from it", "pause bob");
    await setAndEnd("Fail", "fail bob --with temporary_channel_failure --times 1");
    await press("Hold payments");
    await areOn("hold bob");
    expect(await page.locator('[data-id="bob"] .fault').count()).toBe(1);
    await press("Pay");
    await eventually(() => page.textContent("#notice.error")).toMatch(/bob.*Release/);
    await press("Fail them");
    await areOn();
    await eventually(() => texts("#payments li")).toEqual([expect.stringContaining("cancelled")]);
    await press("End", "#player");
    expect(await sentence()).toContain('"bob"');
    expect(await sentence()).not.toMatch(/\b0[23][\da-f]{6}|\dx\d/);

    await page.locator(".plaque").first().click();
    await page.click("#details .faults summary");
    await setAndEnd("Delay", "delay alice bob 500ms");
    await setAndEnd("Make flaky", "flaky alice bob 10%");
    await page.fill("[name=share]", "lots");
    await press("Make flaky");
    await eventually(() => page.textContent("#notice.error")).toContain("lots");

    await page.click("#faults summary");
    await setAndEnd("Set fee rate", "feerate 50");
    await setAndEnd("Pause the chain", "pause chain");
    await setAndEnd("Start traffic", "traffic on --rate 1 --amount 100..5000 --seed 1");
    const height = await lab.chain.height();
    await press("Reorganise");
    await eventually(() => lab.chain.height()).toBe(height + 1);

    await page.locator(".node").nth(2).click();
    await page.click("#details .faults summary");
    await press("Crash at its next lock");
    await eventually(() => lab.nodes.get("carol").trap).toBe("lock");
    await press("Close its channels, and remove it");
    await eventually(() => texts(".name")).toEqual(["alice", "bob"]);
    expect(faults.filter((each) => !each.includes("status of 4"))).toEqual([]);
  });
});

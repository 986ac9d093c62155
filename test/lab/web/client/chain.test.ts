import { expect, test } from "vitest";
import { describeWith } from "../../../support/outside.js";
import { eventually, inChromium } from "../viewed-page.js";

const PAIR = `
  nodes: [alice, { name: bob, meetingPoints: [Shop] }]
  links: [{ from: alice, to: bob, amount: 100k, type: lightning }]
  steps: [{ say: A lesson leaves the picture less room. }]`;

const numberIn = (text) => Number(text.replace("−", "-").replace(/[^\d-]/g, ""));

describeWith("chromium", "the chain in the view", () => {
  const openView = inChromium();

  /** The amounts that the page shows as the present, read from its text. */
  async function onScreen({ page }) {
    // A replay of a closed channel fades the chain, and hides the wallets.
    const texts = await page.evaluate(() =>
      Object.entries({
        channels: ".lightning :is(.amount, .caption)",
        waiting: "#chain-panel:not(.later) .coin.waiting .sat",
        wallets: "#graph .wallet",
        fees: "[data-term=miners] b",
      }).map(([place, selector]) => [
        place,
        [...document.querySelectorAll(selector)]
          .filter((each) => each.checkVisibility({ visibilityProperty: true }))
          .map((each) => each.textContent),
      ]),
    );
    const total = (all) => all.reduce((sum, text) => sum + numberIn(text), 0);
    return Object.fromEntries(texts.map(([place, all]) => [place, total(all)]));
  }

  /** Waits for the page to show the chain's tip, and then counts. */
  async function counted(opened) {
    const { lab, page } = opened;
    await page.clock.runFor(1);
    const height = await lab.chain.height();
    await eventually(() => page.textContent("#chain")).toContain(`block ${height}`);
    const shown = await onScreen(opened);
    expect(Object.values(shown).reduce((a, b) => a + b)).toBe(100_000);
    const cutOff = await page.$$eval("#chain-panel:not(.later) :is(.coin.waiting, #sum)", (all) =>
      all.flatMap((each) => {
        const { left, right, bottom } = each.getBoundingClientRect();
        const panel = document
          .querySelector(each.id ? "#chain-panel" : "#blocks")
          .getBoundingClientRect();
        const isInside = left >= panel.left && right <= panel.right && bottom <= panel.bottom;
        return isInside ? [] : each.textContent;
      }),
    );
    expect(cutOff).toEqual([]);
    return shown;
  }

  test("a forced close with a lock shows each satoshi once, and the blocks to wait", async () => {
    const opened = await openView(PAIR, 800);
    const { page, type, refusal, texts, press, faults } = opened;
    await type("alice pay bob 30000");
    await type("hold bob");
    await refusal("alice pay bob 20000 --invoice");
    await eventually(() => texts("#payments li")).toHaveLength(2);
    await press("End");
    await eventually(() => texts(".amount")).toEqual(["50,000", "30,000"]);
    expect(await counted(opened)).toMatchObject({ channels: 100_000 });

    await type("stop bob");
    await type("alice withdraw bob --force --yes");
    expect(await counted(opened)).toMatchObject({ channels: 0 });
    expect(await texts("[data-coin=share] .sat")).toEqual(["30,000"]);
    expect(await texts("[data-coin=lock] .sat")).toEqual(["20,000"]);
    const blocksToWait = async () => numberIn((await texts("[data-coin=delayed] em"))[0]);
    expect(await blocksToWait()).toBe(144);
    await type("mine 10");
    await counted(opened);
    expect(await blocksToWait()).toBe(134);

    for (const line of ["reorg 12", "mine 140", "mine 150", "start bob"]) {
      await type(line);
      await counted(opened);
      // The lock's end lets its payment's replay go on.
      await page.locator("#skip").dispatchEvent("click");
      await counted(opened);
    }
    expect((await onScreen(opened)).waiting).toBeLessThanOrEqual(660);
    expect(faults).toEqual([]);
  });

  test("a cheat shows its revoked commitment, and then who has won", async () => {
    const opened = await openView(PAIR, 800);
    const { page, type, texts, press, faults } = opened;
    await type("alice pay bob 70000");
    await eventually(() => texts("#payments li")).toHaveLength(1);
    await press("Clear");
    await type("pause bob");
    await page.click(".plaque");
    await eventually(() => texts(".commitments .latest td")).toEqual([
      "30,000",
      "70,000",
      "0",
      "30,000",
      "70,000",
      "0",
    ]);
    expect(await page.locator(".commitments .revoked").count()).toBe(4);

    await page.click("#details .faults summary");
    await page.getByRole("button", { name: /alice publish/ }).click();
    await page.waitForSelector("[data-transaction=revoked]");
    expect(await counted(opened)).toMatchObject({ channels: 0 });
    expect(await page.textContent("[data-coin=delayed] em")).toContain("bob");
    await eventually(() => texts(".commitments tr:has(.error) td")).toEqual(["100,000", "0", "0"]);

    await type("resume bob");
    await page.waitForSelector("[data-transaction=penalty]");
    await counted(opened);
    const [alice, bob] = (await texts("#graph .wallet")).map(numberIn);
    expect(alice).toBeLessThanOrEqual(0);
    expect(bob).toBeGreaterThan(90_000);
    expect(faults).toEqual([]);
  });
});

import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { viewedLab } from "./viewed-lab.js";

export const eventually = (read) => expect.poll(read, { timeout: 20_000 });

/** Starts a browser for the tests of this suite, and gives a way to open a new lab's view in it. */
export function inChromium() {
  let browser;
  beforeAll(async () => {
    const executablePath = execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
    browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  });
  afterAll(() => browser?.close());

  return async function openView(network, height = 720) {
    const { lab, view, type, refusal } = await viewedLab(network);
    const page = await browser.newPage({
      viewport: { width: 1280, height },
      reducedMotion: "reduce",
    });
    onTestFinished(() => page.close());
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => faults.push(message.text()));
    page.on("dialog", (dialog) => faults.push(dialog.message()));
    page.on(
      "request",
      (call) => call.url().startsWith(new URL(view.url).origin) || faults.push(call.url()),
    );
    // A replay then moves only when the test says so.
    await page.clock.install({ time: 0 });
    await page.clock.pauseAt(60_000);
    await page.goto(view.url);
    await page.waitForSelector(".node");
    return {
      ...{ lab, view, type, refusal, page, faults },
      press: (name) => page.getByRole("button", { name, exact: true }).click(),
      texts: (selector) => page.locator(selector).allTextContents(),
      sentence: () => page.textContent("#sentence"),
      marks: (kind) =>
        page.$$eval(`#marks .mark.${kind}`, (all) =>
          all.map(({ dataset }) => [dataset.from, dataset.to]),
        ),
      cards: () =>
        page.$$eval(".card", (all) => all.map((card) => card.getBoundingClientRect().toJSON())),
    };
  };
}

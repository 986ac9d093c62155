import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { serveView } from "../../../src/lab/web/view-server.js";
import { describeWith } from "../../support/outside.js";
import { LESSONS, startCourseLab } from "../lessons/course-lab.js";

const COURSE_MS = 600_000;
const eventually = (read) => expect.poll(read, { timeout: 30_000 });
const squeezed = (text) => text.replace(/\s+/g, " ").trim();

describeWith("chromium", "the course in Chromium", () => {
  let browser;
  beforeAll(async () => {
    const executablePath = execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
    browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  });
  afterAll(() => browser?.close());

  async function openCourse() {
    const lab = await startCourseLab();
    const faults = [];
    const view = await serveView(lab, { port: 0, log: (line) => faults.push(line) });
    onTestFinished(() => view.close());
    const viewport = { width: 1280, height: 800 };
    const page = await browser.newPage({ viewport, reducedMotion: "reduce" });
    onTestFinished(() => page.close());
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => faults.push(message.text()));
    // The page's time then passes only when the test says so.
    await page.clock.install({ time: 0 });
    await page.clock.pauseAt(60_000);
    await page.goto(view.url);

    const button = (name) => page.getByRole("button", { name, exact: true });
    const untilReady = () =>
      eventually(async () => {
        await page.clock.runFor(500);
        return page.locator("#lesson-moves button").nth(2).getAttribute("aria-disabled");
      }).toBe("false");
    /** With the mouse alone, so that a button that is out of view is missed. */
    async function clickNext() {
      const { x, y, width, height } = await page.locator("#next").boundingBox();
      await page.mouse.click(x + width / 2, y + height / 2);
    }
    const progress = () => page.textContent("#lesson-progress");
    return { lab, page, faults, button, untilReady, clickNext, progress };
  }

  async function solveTask({ page, button, untilReady }, task) {
    await page.waitForSelector("#task.open");
    expect(await page.getAttribute("#next", "aria-disabled")).toBe("true");
    await untilReady();
    await button("Hint").click();
    await eventually(() => page.textContent("#task")).toContain(squeezed(task.hint));
    for (const line of task.solution) {
      await page.getByRole("textbox", { name: "Command" }).fill(line);
      await page.keyboard.press("Enter");
      await eventually(() =>
        page.$$eval("#command-form input", ([input]) => input?.value || ""),
      ).toBe("");
    }
    await page.waitForSelector("#task.done");
  }

  /** `disturb` plays the second step of each lesson. */
  async function takeCourse(disturb = undefined) {
    const course = await openCourse();
    const { lab, page, faults, button, untilReady, clickNext, progress } = course;
    await eventually(() => page.locator("#course li").count()).toBe(LESSONS.length);
    for (const [position, { plan }] of LESSONS.entries()) {
      await eventually(() => page.textContent("#lesson-title")).toBe(plan.title);
      expect(await page.textContent("#lesson-place")).toContain(
        `${position + 1} of ${LESSONS.length}`,
      );
      for (const [before, step] of plan.steps.entries()) {
        await untilReady();
        if (before === 1 && disturb) await disturb(course, plan);
        else await clickNext();
        await eventually(progress).toBe(`Step ${before + 1} of ${plan.steps.length}`);
        if (step.say) expect(squeezed(await page.textContent(".say"))).toBe(squeezed(step.say));
        expect(await page.locator("#lesson .note").allTextContents()).toEqual([]);
        const { shows } = lab.lesson.played.at(-1);
        const compared = [...lab.tracer.traces.values()].filter(
          ({ number }) => shows.length > 1 && shows.includes(number),
        );
        const told = new Set(compared.flatMap(({ learned }) => learned.map(({ node }) => node)));
        expect(told.size > 0).toBe(shows.length > 1);
        expect(await page.locator("#comparison tbody td").count()).toBe(2 * told.size);
        if (step.task) await solveTask(course, step.task);
      }
      await page.waitForSelector("#ending");
      await untilReady();
      await clickNext();
    }
    await button("Lessons").click();
    expect(await page.locator("#course li", { hasText: "✓" }).count()).toBe(LESSONS.length);
    expect(faults).toEqual([]);
  }

  test("it is played from the first lesson to the last", () => takeCourse(), COURSE_MS);

  test(
    "and so it is with a stray payment, a double-click and a reload in each lesson",
    () =>
      takeCourse(async ({ lab, page, button, untilReady, clickNext, progress }, plan) => {
        const [{ from, to }] = plan.links;
        await page.selectOption("#payer", from);
        await page.selectOption("#payee", to);
        await page.fill("#pay-form [name=amount]", "777");
        await button("Pay").click();
        await eventually(() => page.locator("#changes").allTextContents()).toEqual([
          expect.stringContaining(`${to} 777`),
        ]);

        // The second click comes when the step is over, and 200 ms later by the page's clock.
        await clickNext();
        await eventually(progress).toContain("Step 2 ");
        await eventually(() => page.textContent("#next")).toBe("Next");
        await page.clock.runFor(200);
        await clickNext();
        await untilReady();
        expect(lab.lesson.played).toHaveLength(2);
        expect(await page.textContent("#payments")).not.toContain("777");

        const told = () =>
          Promise.all(["#narration", "#sentence"].map((id) => page.textContent(id)));
        const before = await told();
        await page.reload();
        await eventually(told).toEqual(before);
        await page.keyboard.press("Tab");
        expect(await page.evaluate(() => document.activeElement.id)).toBe("next");
      }),
    COURSE_MS,
  );

  test("a student chooses, steps back, retries after stopping Bob, and solves a task by the forms", async () => {
    const { lab, page, faults, button, untilReady, progress } = await openCourse();
    const balances = () => page.locator(".node .balance").allTextContents();
    async function press(name) {
      await untilReady();
      await button(name).click();
    }
    await page.locator("#course button").nth(2).click();
    await eventually(() => page.textContent("#lesson-title")).toBe(LESSONS[2].plan.title);
    await press("Next");
    await page.locator(".node", { hasText: "bob" }).click();
    await press("Stop");
    await press("Keep it, and go on");
    await page.waitForSelector("#failure");
    expect(await progress()).toContain("Step 1 ");
    await press("Undo, and retry");
    await eventually(progress).toContain("Step 2 ");

    await page.click("#earlier summary");
    expect(await page.locator("#earlier li").count()).toBe(1);
    await press("Step back");
    await eventually(balances).toEqual(["120,000", "60,000", "60,000", "0"]);
    for (let step = 2; step <= 5; step += 1) await press("Next");
    await page.waitForSelector("#task.open");
    await page.selectOption("#payer", "dave");
    await page.selectOption("#payee", "alice");
    await page.fill("#pay-form [name=amount]", "70k");
    await press("Pay");
    await page.waitForSelector("#task.done");

    await press("Start again");
    await eventually(progress).toBe("5 steps");
    expect([lab.tracer.reports, await page.textContent("#payments"), faults]).toEqual([[], "", []]);
  });
});

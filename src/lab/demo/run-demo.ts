// `amikopay demo`: the manual's story and a payment over a middle node, on real local nodes.
import { UserError } from "../../base/errors.js";
import { Audience, AudienceLeft } from "./audience.js";
import { readWallets } from "./balances.js";
import { PEOPLE, withCast, type Cast } from "./cast.js";
import { drawWallet, heading, paragraph } from "./figures.js";
import { Stage, StoryBroken } from "./stage.js";
import { INTRODUCTION, SCENES } from "./story.js";
import { howToTryIt } from "./try-it.js";

async function playStory(cast: Cast, audience: Audience): Promise<void> {
  const wallets = await readWallets(cast);
  await audience.show([
    ...heading("Amiko Pay: payment channels, step by step"),
    ...INTRODUCTION.flatMap(paragraph),
    ...PEOPLE.map((person) => drawWallet(person, wallets[person], 0n)),
    "",
  ]);

  const stage = new Stage(cast, audience, wallets);
  for (const [index, scene] of SCENES.entries()) {
    await audience.waitForEnter();
    await audience.show(heading(`Step ${index + 1} of ${SCENES.length}: ${scene.title}`));
    await scene.play(stage).catch((error: unknown) => {
      if (!(error instanceof StoryBroken)) throw error;
      throw new UserError(
        `Step ${index + 1} did not go as told. ${error.message}\n` +
          "Only play money was used. If it happens again, report it with the output above.",
      );
    });
  }
  await audience.waitForEnter();
}

/** Rejects with a `UserError` if a step does not do what the narration says. */
export async function runDemo(options: { mayPause: boolean }): Promise<void> {
  const audience = new Audience(options);
  try {
    await withCast((cast) => playStory(cast, audience));
    await audience.show(howToTryIt());
  } catch (error) {
    if (!(error instanceof AudienceLeft)) throw error;
    if (process.stderr.isTTY) process.stderr.write("\nThe demo is stopped, and cleaned up.\n");
  } finally {
    audience.close();
  }
}

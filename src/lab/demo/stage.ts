import { LOCAL_ONLY_HINT } from "../../commands/views/urls.js";
import type { Audience } from "./audience.js";
import { readWallets, settledLink, type LinkBalance, type Wallets } from "./balances.js";
import { PEOPLE, type Cast, type Person } from "./cast.js";
import { drawLink, drawWallet, paragraph, screenOf } from "./figures.js";
import { typeAt } from "../typist.js";

/** The nodes did something else than the narration says. */
export class StoryBroken extends Error {}

export interface Outcome {
  readonly links: readonly LinkBalance[];
  /** The one payment on chain. Without it, no wallet may have changed. */
  readonly payout?: { readonly from: Person; readonly to: Person; readonly amountSat: bigint };
}

/** Where a scene is played: it runs commands, checks what they did, and shows both. */
export class Stage {
  readonly #cast: Cast;
  readonly #audience: Audience;
  readonly #news: string[] = [];
  #wallets: Wallets;

  constructor(cast: Cast, audience: Audience, wallets: Wallets) {
    this.#cast = cast;
    this.#audience = audience;
    this.#wallets = wallets;
    for (const person of PEOPLE) {
      cast[person].onNews(({ text }) => this.#news.push(...screenOf(person, text.split("\n"))));
    }
  }

  say(text: string): Promise<void> {
    return this.#audience.show(paragraph(text));
  }

  /** Types a command and the answers to its questions. Resolves with what the person then sees. */
  async type(person: Person, command: string, ...answers: string[]): Promise<string> {
    const { transcript, hasFailed } = await typeAt(this.#cast[person], [command, ...answers]);
    // These nodes have no settings file that the hint could apply to.
    const shown = transcript.filter((line) => line !== LOCAL_ONLY_HINT);
    await this.#audience.show([...screenOf(person, shown), ""]);
    if (hasFailed) throw new StoryBroken(`${person}'s command failed.`);
    return shown.join("\n");
  }

  /** Types a command that prints a URL, and copies that URL. */
  async typeForUrl(person: Person, command: string): Promise<string> {
    const url = /amiko(?:link|pay):\/\/\S+/.exec(await this.type(person, command))?.[0];
    if (url === undefined) throw new StoryBroken(`${person}'s command printed no URL.`);
    return url;
  }

  /** Waits until the nodes have stored this outcome, and draws their balances. */
  async expect({ links, payout }: Outcome): Promise<void> {
    const drawing: string[] = [];
    for (const expected of links) {
      const actual = await settledLink(this.#cast, expected);
      if (!actual) throw new StoryBroken(`The nodes did not get to this:\n${drawLink(expected)}`);
      drawing.push(drawLink(actual));
    }

    const before = this.#wallets;
    this.#wallets = await readWallets(this.#cast);
    for (const person of PEOPLE) {
      const changeSat = this.#wallets[person] - before[person];
      const line = drawWallet(person, this.#wallets[person], changeSat);
      if (!isChangeExpected(person, changeSat, payout)) {
        throw new StoryBroken(`This wallet should hold another amount:\n${line}`);
      }
      if (changeSat !== 0n) drawing.push(line);
    }

    const news = this.#news.splice(0);
    await this.#audience.show([...news, ...(news.length > 0 ? [""] : []), ...drawing, ""]);
  }
}

function isChangeExpected(person: Person, changeSat: bigint, payout: Outcome["payout"]): boolean {
  // The payer pays the miners' fee on top.
  if (person === payout?.from) return changeSat < -payout.amountSat;
  return changeSat === (person === payout?.to ? payout.amountSat : 0n);
}

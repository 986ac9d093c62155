// What the files of other programs have in common, and the pieces that their schemas share.
import * as v from "valibot";
import { UserError } from "../../base/errors.js";
import { grouped, plural, printable } from "../../base/text.js";

/** On what terms one end passes payments on. A file may know none of it. */
export interface Direction {
  readonly baseMsat?: number;
  readonly ppm?: number;
  readonly marginBlocks?: number;
  readonly minMsat?: number;
  readonly maxMsat?: number;
  readonly isDisabled?: boolean;
}

export interface ForeignChannel {
  /** Each end's key, or whatever else the file tells nodes apart by. */
  readonly ends: readonly [string, string];
  readonly capacitySat: number;
  /** What the second end has. Only a file that knows who has funded the channel gives it. */
  readonly pushSat?: number;
  readonly directions: readonly [Direction, Direction];
  /** What this channel has that a network file cannot say. */
  readonly losses?: readonly Loss[];
}

export interface ForeignPayment {
  readonly from: string;
  readonly to: string;
  readonly amountSat: number;
}

export interface ForeignGraph {
  /** Each node's alias, which may be empty. An end of a channel need not be listed. */
  readonly aliases: ReadonlyMap<string, string>;
  readonly channels: readonly ForeignChannel[];
  readonly payments?: readonly ForeignPayment[];
}

/** Each is a noun to count, and what became of those. */
const LOSSES = {
  closing: ["channel", "left out: closing or closed"],
  repeated: ["channel", "left out: listed twice"],
  loop: ["channel", "left out: from a node to itself"],
  unused: ["channel", "left out: disabled or without a policy, at both ends"],
  sizeless: ["channel", "left out: of unknown size"],
  parallel: ["channel", "left out: too many between two nodes"],
  small: ["channel", "raised to the smallest size that opens"],
  large: ["channel", "cut down to the largest size that opens"],
  private: ["private channel", "made public"],
  assets: ["channel", "without the Taproot assets"],
  balance: ["channel", "with more on the funder's side, which pays the fee of a close"],
  guessedBalance: ["channel", "split evenly, since the file has no balances"],
  sharedTerms: ["channel", "on the terms of a larger one between the same nodes"],
  noTerms: ["channel", "without fees, since the file has none"],
  disabled: ["direction", "disabled or without a policy, and so passing nothing on"],
  margin: ["expiry margin", "moved into the range that a node accepts"],
  fee: ["fee", "lowered to the most that a node asks"],
  inboundFee: ["inbound fee", "left out"],
  inFlight: ["limit", "on the number or sum of locks in flight left out"],
  alias: ["alias", "not unique, and so followed by the start of the node's key"],
  cleanedAlias: ["alias", "shortened, or without characters that cannot be shown"],
  otherNode: ["node", "left out: bitcoind or tapd"],
  activity: ["activity", "left out: its payer or payee is not in the network"],
  schedule: ["activity", "without its timing: each is paid its count of times, or once"],
  polarActivity: ["activity", "of a simulation left out: see traffic in the lab"],
  payment: ["payment", "left out: too many"],
  unsampledPayment: ["payment", "left out: its payer or payee is not in the sample"],
} as const;

export type Loss = keyof typeof LOSSES;

const IRREGULAR: Partial<Record<string, string>> = { alias: "aliases", activity: "activities" };

/** Counts what could not be carried over as it was. */
export class Losses {
  private readonly counts = new Map<Loss, number>();

  add(loss: Loss, count = 1): void {
    if (count > 0) this.counts.set(loss, this.of(loss) + count);
  }

  of(loss: Loss): number {
    return this.counts.get(loss) ?? 0;
  }

  describe(): string[] {
    return (Object.keys(LOSSES) as Loss[]).flatMap((loss) => {
      const [count, [noun, fate]] = [this.of(loss), LOSSES[loss]];
      const many = count > 1 && IRREGULAR[noun];
      return count > 0 ? `${many ? `${grouped(count)} ${many}` : plural(count, noun)} ${fate}` : [];
    });
  }
}

/** As a number or as text: lnd quotes its 64-bit numbers, and Core Lightning used to add "msat". */
export const quantity = v.pipe(
  v.union([v.number(), v.string()], "a whole number"),
  v.transform((given) =>
    typeof given === "number" ? given : Number(/^\s*(\d*)(msat)?\s*$/.exec(given)?.[1]),
  ),
  v.check((number) => Number.isInteger(number) && number >= 0, "a whole number"),
);

export const nodeKey = v.pipe(
  v.string("a node's key"),
  v.trim(),
  v.toLowerCase(),
  v.nonEmpty("a node's key"),
);

export const alias = v.nullish(v.string("text"), "");
export const flag = v.nullish(v.boolean("true or false"));

export const listOf = <Item extends v.GenericSchema>(
  item: Item,
): v.GenericSchema<unknown, v.InferOutput<Item>[]> => v.array(item, "a list");

/** Any other field is passed over. */
export const fields = <Entries extends v.ObjectEntries>(
  entries: Entries,
): v.ObjectSchema<Entries, string> => v.object(entries, "a set of fields in { }");

/** Each schema's message says what the value must be. */
export function checked<Schema extends v.GenericSchema>(
  schema: Schema,
  data: unknown,
): v.InferOutput<Schema> {
  const result = v.safeParse(schema, data, { abortEarly: true });
  if (result.success) return result.output;
  const [{ path = [], input, message }] = result.issues;
  const place = path.map(({ key }) => (typeof key === "number" ? `[${key}]` : `.${String(key)}`));
  const fault = input === undefined ? "is missing" : `must be ${message}`;
  throw new UserError(`${printable(place.join("").slice(0, 120))} ${fault}.`);
}

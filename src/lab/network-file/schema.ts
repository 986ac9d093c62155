// The form of a network file, entry by entry.
import * as v from "valibot";
import { FORMAT_VERSIONS } from "../../base/formats.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { grouped } from "../../base/text.js";
import { msat } from "../../bitcoin/amount.js";
import { parseAmount } from "../../bitcoin/parse-amount.js";
import { parseChannelKind } from "../../commands/channels/deposit.js";
import { BASE_MSAT_MAX, PPM_MAX } from "../../commands/links/setfee.js";
import { EXPIRY_MAX_BLOCKS, MARGIN_MIN_BLOCKS } from "../../core/routing/policy.js";
import { MEETING_POINTS_PER_QUOTE_MAX, parseName } from "../../wire/names.js";
import { shown, suggestion, type Mistake } from "./mistake.js";
import { LINKS_MAX, NODES_MAX, PAYMENTS_MAX, WAYS_TO_PAY, type NetworkPlan } from "./network.js";

const PROSE_CHARACTERS_MAX = 2_000;
const COUNT_MAX = 1_000;

type Schema<T> = v.GenericSchema<unknown, T>;
type Output<Entries extends v.ObjectEntries> = v.InferOutput<v.ObjectSchema<Entries, undefined>>;

const isMap = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function text<T>(what: string, parse: (typed: string) => Result<T>): Schema<T> {
  return v.pipe(
    v.string(({ input }) =>
      input === null
        ? `It is empty or null. Give ${what}.`
        : `It must be ${what}, without [ ] or { } around it or a colon in it.`,
    ),
    v.rawTransform(({ dataset, addIssue, NEVER }) => {
      const result = parse(dataset.value);
      if (result.ok) return result.value;
      addIssue({ message: result.error });
      return NEVER;
    }),
  );
}

function list<T>(item: Schema<T>, lengthMax: number): Schema<T[]> {
  return v.pipe(
    v.array(v.unknown(), 'It must be a list. Put it in [ ], or start each entry with "- ".'),
    v.maxLength(lengthMax, `It may have at most ${grouped(lengthMax)} entries. Leave some out.`),
    v.array(item),
  );
}

/** Unknown keys are reported first, since a mistyped key is also a missing one. */
function map<Entries extends v.ObjectEntries>(entries: Entries): Schema<Output<Entries>> {
  const keys = Object.keys(entries);
  const listed = keys.join(", ");
  return v.pipe(
    v.unknown(),
    v.check(isMap, `It must be of the form "key: value", with the keys ${listed}.`),
    v.rawCheck(({ dataset: { value: input }, addIssue }) => {
      if (!isMap(input)) return;
      const key = Object.keys(input).find((each) => !keys.includes(each));
      if (key === undefined) return;
      addIssue({
        message: `There is no key ${shown(key)}. ${suggestion(key, keys, `Use ${listed}.`)}`,
        path: [{ type: "object", origin: "key", input, key, value: input[key] }],
      });
    }),
    v.object(entries, "It is missing. Add it."),
  );
}

function parseFileName(typed: string): Result<string> {
  if (!typed.includes("\ufffd")) return parseName(typed);
  return refuse(`The name ${shown(typed)} cannot be read. Save the file as UTF-8.`);
}

function parseMeetingPointName(typed: string): Result<string> {
  if (!typed.includes("#")) return parseFileName(typed);
  return refuse("The nodes get new keys at each run. Give the name alone, without a #.");
}

const wholeNumber = (max: number, min = 0): Schema<number> =>
  text("a whole number", (typed) =>
    /^\d+(\.0)?$/.test(typed.trim()) && Number(typed) >= min && Number(typed) <= max
      ? ok(Number(typed))
      : refuse(
          `${shown(typed)} will not do. Give a number from ${min} to ${max}, in digits alone.`,
        ),
  );

const name = text("a name", parseFileName);
const amount = text("an amount", (typed) => parseAmount(typed));
const amountOrZero = text("an amount", (typed) => parseAmount(typed, { allowZero: true }));
const meetingPoints = v.nullish(
  list(text("a name", parseMeetingPointName), MEETING_POINTS_PER_QUOTE_MAX),
  [],
);

const node = v.pipe(
  v.unknown(),
  v.transform((entry) => (typeof entry === "string" || entry === null ? { name: entry } : entry)),
  map({ name, meetingPoints, externalMeetingPoints: meetingPoints }),
);

const fee = v.pipe(
  map({
    baseMsat: v.nullish(wholeNumber(BASE_MSAT_MAX), "0"),
    ppm: v.nullish(wholeNumber(PPM_MAX), "0"),
  }),
  v.transform(({ baseMsat, ppm }) => ({ baseMsat: msat(BigInt(baseMsat)), ppm })),
);

const lockMsat = v.pipe(
  wholeNumber(Number.MAX_SAFE_INTEGER),
  v.transform((number) => msat(BigInt(number))),
);

const endTerms = v.pipe(
  map({
    fee: v.nullish(fee),
    trust: v.nullish(amountOrZero),
    expiryMargin: v.nullish(wholeNumber(EXPIRY_MAX_BLOCKS, MARGIN_MIN_BLOCKS)),
    minLockMsat: v.nullish(lockMsat),
    maxLockMsat: v.nullish(lockMsat),
  }),
  v.check(
    ({ minLockMsat, maxLockMsat }) => (minLockMsat ?? 0n) <= (maxLockMsat ?? Infinity),
    "minLockMsat is above maxLockMsat. Swap them, or leave one out.",
  ),
  v.transform(({ fee, trust, expiryMargin, minLockMsat, maxLockMsat }) => {
    const limits = {
      marginBlocks: expiryMargin ?? undefined,
      minMsat: minLockMsat ?? undefined,
      maxMsat: maxLockMsat ?? undefined,
    };
    const hasLimits = Object.values(limits).some((each) => each !== undefined);
    return {
      fee: fee ?? undefined,
      trustSat: trust ?? undefined,
      limits: hasLimits ? limits : undefined,
    };
  }),
);

const link = v.pipe(
  map({
    from: name,
    to: name,
    amount,
    push: v.nullish(amountOrZero, "0"),
    type: v.nullish(text("iou or lightning", parseChannelKind)),
    fee: v.nullish(fee),
    fromTerms: v.nullish(endTerms),
    toTerms: v.nullish(endTerms),
  }),
  v.transform(({ from, to, amount, push, type, fee, fromTerms, toTerms }) => ({
    from,
    to,
    amountSat: amount,
    pushSat: push,
    type: type ?? undefined,
    fee: fee ?? undefined,
    fromTerms: fromTerms ?? undefined,
    toTerms: toTerms ?? undefined,
  })),
);

const parseProse = (typed: string): Result<string> =>
  typed.length <= PROSE_CHARACTERS_MAX
    ? ok(typed.trim())
    : refuse(`It may have at most ${grouped(PROSE_CHARACTERS_MAX)} characters. Shorten it.`);
const prose = text("text", parseProse);

const oneOf = <Word extends string>(...words: Word[]): Schema<Word> =>
  text(words.join(" or "), (typed) => {
    const word = words.find((each) => each === typed.trim().toLowerCase());
    return word ? ok(word) : refuse(`${shown(typed)} will not do. Give ${words.join(" or ")}.`);
  });

const payment = v.pipe(
  map({ from: name, to: name, amount, by: v.nullish(oneOf(...WAYS_TO_PAY)) }),
  v.transform(({ from, to, amount, by }) => ({ from, to, amountSat: amount, by: by ?? undefined })),
);

const step = v.pipe(
  map({ say: v.nullish(prose), do: v.nullish(prose), fails: v.nullish(oneOf("true", "false")) }),
  v.check((entry) => !!(entry.say ?? entry.do), "It needs say, do, or both. Add one."),
  v.transform((entry) => ({
    say: entry.say ?? undefined,
    do: entry.do ?? undefined,
    fails: entry.fails === "true",
  })),
);

const FAULT_COMMANDS = [
  "delay",
  "flaky",
  "hold",
  "fail",
  "feerate",
  "traffic",
  "reorg",
  "cut",
  "stop",
  "kill",
];

const fault = text('a line such as "hold bob"', (typed) => {
  const [word = ""] = typed.trim().toLowerCase().split(/\s/, 1);
  if (FAULT_COMMANDS.includes(word)) return parseProse(typed);
  const advice = `Begin with ${FAULT_COMMANDS.join(", ")}; any other line can be a step's "do".`;
  return refuse(`${shown(word)} is not a fault. ${suggestion(word, FAULT_COMMANDS, advice)}`);
});

const expectation = v.pipe(
  map({
    node: v.nullish(name),
    balance: v.nullish(amountOrZero),
    gainAtLeast: v.nullish(amountOrZero),
    gainAtMost: v.nullish(amountOrZero),
    payment: v.nullish(wholeNumber(PAYMENTS_MAX)),
    status: v.nullish(oneOf("committed", "cancelled", "pending")),
    hops: v.nullish(wholeNumber(COUNT_MAX)),
    parts: v.nullish(wholeNumber(COUNT_MAX)),
  }),
  v.transform((entry) => ({
    node: entry.node ?? undefined,
    balanceSat: entry.balance ?? undefined,
    gainAtLeastSat: entry.gainAtLeast ?? undefined,
    gainAtMostSat: entry.gainAtMost ?? undefined,
    payment: entry.payment ?? undefined,
    status: entry.status ?? undefined,
    hops: entry.hops ?? undefined,
    parts: entry.parts ?? undefined,
  })),
);

const network = map({
  nodes: v.pipe(list(node, NODES_MAX), v.minLength(1, "It is empty. Name at least one node.")),
  links: v.nullish(list(link, LINKS_MAX), []),
  payments: v.nullish(list(payment, PAYMENTS_MAX), []),
  faults: v.nullish(list(fault, COUNT_MAX)),
  expect: v.nullish(list(expectation, PAYMENTS_MAX)),
  title: v.nullish(prose),
  steps: v.nullish(list(step, COUNT_MAX)),
  version: v.nullish(oneOf("1", String(FORMAT_VERSIONS.networkFile))),
});

export function versionOf(data: unknown): number | undefined {
  const typed = isMap(data) ? data.version : undefined;
  return typeof typed === "string" && /^\d{1,9}$/.test(typed) ? Number(typed) : undefined;
}

export function checkForm(data: unknown): Result<NetworkPlan, Mistake> {
  const result = v.safeParse(network, data, { abortEarly: true });
  if (result.success) {
    const { nodes, links, payments, faults, expect, title, steps } = result.output;
    return ok({
      nodes,
      links,
      payments,
      faults: faults ?? undefined,
      expect: expect ?? undefined,
      title: title ?? undefined,
      steps: steps ?? undefined,
    });
  }
  const [{ path = [], message }] = result.issues;
  return refuse({ path: path.map(({ key }) => key as string | number), text: message });
}

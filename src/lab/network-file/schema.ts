// The form of a network file, entry by entry.
import * as v from "valibot";
import { FORMAT_VERSIONS } from "../../base/formats.js";
import { isObject } from "../../base/is-object.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { msat } from "../../bitcoin/amount.js";
import { parseChannelKind } from "../../commands/channels/deposit.js";
import { BASE_MSAT_MAX, PPM_MAX } from "../../commands/links/setfee.js";
import { EXPIRY_MAX_BLOCKS, MARGIN_MIN_BLOCKS } from "../../core/routing/policy.js";
import { MEETING_POINTS_PER_QUOTE_MAX } from "../../wire/names.js";
import { expectation, PAYMENT_NAME } from "./expectation-schema.js";
import {
  amount,
  amountOrZero,
  COUNT_MAX,
  list,
  map,
  name,
  oneOf,
  optional,
  parseFileName,
  parseProse,
  prose,
  text,
  wholeNumber,
  type Schema,
} from "./fields.js";
import { shown, suggestion, type Mistake } from "./mistake.js";
import { LINKS_MAX, NODES_MAX, PAYMENTS_MAX, WAYS_TO_PAY, type NetworkPlan } from "./network.js";
import { withTowersMarked } from "./towers.js";

function parseMeetingPointName(typed: string): Result<string> {
  if (!typed.includes("#")) return parseFileName(typed);
  return refuse("The nodes get new keys at each run. Give the name alone, without a #.");
}

const meetingPoints = v.nullish(
  list(text("a name", parseMeetingPointName), MEETING_POINTS_PER_QUOTE_MAX),
  [],
);

const node = v.pipe(
  v.unknown(),
  v.transform((entry) => (typeof entry === "string" || entry === null ? { name: entry } : entry)),
  map({ name, meetingPoints, externalMeetingPoints: meetingPoints, tower: optional(name) }),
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

const payment = v.pipe(
  map({ from: name, to: name, amount, by: v.nullish(oneOf(...WAYS_TO_PAY)) }),
  v.transform(({ from, to, amount, by }) => ({ from, to, amountSat: amount, by: by ?? undefined })),
);

const GOALS_MAX = 50;

const commandName = text("a command's name", (typed) =>
  /^[a-z]{1,40}$/i.test(typed.trim())
    ? ok(typed.trim().toLowerCase())
    : refuse(`${shown(typed)} will not do. Give a command's name alone, such as pay.`),
);

const paymentName = text("a name", (typed) => {
  const word = typed.trim().toLowerCase();
  if (PAYMENT_NAME.test(word) && word !== "any") return ok(word);
  return refuse(
    `${shown(typed)} will not do. Give one word that begins with a letter, other than "any".`,
  );
});

const oneOrList = <T>(item: Schema<T>, lengthMax: number): Schema<T[]> =>
  v.pipe(
    v.unknown(),
    v.transform((entry) => (typeof entry === "string" ? [entry] : entry)),
    list(item, lengthMax),
  );

const step = v.pipe(
  map({
    say: v.nullish(prose),
    do: v.nullish(prose),
    fails: v.nullish(oneOf("true", "false")),
    name: optional(paymentName),
    look: optional(oneOrList(name, 2)),
    expect: optional(list(expectation, GOALS_MAX)),
    task: v.nullish(prose),
    solution: optional(oneOrList(prose, GOALS_MAX)),
    until: v.nullish(list(expectation, GOALS_MAX)),
    hint: v.nullish(prose),
    allow: v.nullish(list(commandName, COUNT_MAX)),
  }),
  v.check(
    ({ task, until, hint, allow, solution }) => !!task || !(until ?? hint ?? allow ?? solution),
    "Only a task has until, hint, allow or solution. Add task, with what the student is to do.",
  ),
  v.check((entry) => !!(entry.task ?? entry.say ?? entry.do), "It needs say, do or task. Add one."),
  v.check(
    ({ task, until }) => !task || !!until?.length,
    "A task needs a goal. Add until, with a list of expectations.",
  ),
  v.check(
    (entry) => !entry.task || !(entry.do ?? entry.fails),
    "In a task it is the student who types. Put do in a step of its own.",
  ),
  v.transform(
    ({ say, do: line, fails, name, look, expect, task, until, hint, allow, solution }) => ({
      name,
      look,
      expect,
      say: say ?? undefined,
      do: line ?? undefined,
      fails: fails === "true",
      task: task
        ? {
            text: task,
            until: until ?? [],
            hint: hint ?? undefined,
            allow: allow ?? undefined,
            solution,
          }
        : undefined,
    }),
  ),
);

const FAULT_COMMANDS = [
  "delay",
  "flaky",
  "hold",
  "pause",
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

const network = map({
  nodes: v.pipe(list(node, NODES_MAX), v.minLength(1, "It is empty. Name at least one node.")),
  links: v.nullish(list(link, LINKS_MAX), []),
  payments: v.nullish(list(payment, PAYMENTS_MAX), []),
  faults: v.nullish(list(fault, COUNT_MAX)),
  expect: v.nullish(list(expectation, PAYMENTS_MAX)),
  title: v.nullish(prose),
  about: optional(prose),
  steps: v.nullish(list(step, COUNT_MAX)),
  version: v.nullish(oneOf("1", String(FORMAT_VERSIONS.networkFile))),
});

export function versionOf(data: unknown): number | undefined {
  const typed = isObject(data) ? data.version : undefined;
  return typeof typed === "string" && /^\d{1,9}$/.test(typed) ? Number(typed) : undefined;
}

export function checkForm(data: unknown): Result<NetworkPlan, Mistake> {
  const result = v.safeParse(network, data, { abortEarly: true });
  if (result.success) {
    const { nodes, links, payments, faults, expect, title, about, steps } = result.output;
    return ok({
      nodes: withTowersMarked(nodes),
      links,
      payments,
      faults: faults ?? undefined,
      expect: expect ?? undefined,
      title: title ?? undefined,
      about,
      steps: steps ?? undefined,
    });
  }
  const [{ path = [], message }] = result.issues;
  return refuse({ path: path.map(({ key }) => key as string | number), text: message });
}

import { expect, test } from "vitest";
import { COMMANDS } from "../../../src/commands/commands.js";
import { explain, FAILURE_CODES } from "../../../src/explanations/explain.js";
import { describeNotice } from "../../../src/explanations/notices.js";
import { LAB_COMMANDS } from "../../../src/lab/commands/lab-commands.js";
import { inPageWords } from "../../../src/lab/web/page-words.js";
import { startLab } from "../../support/lab.js";

const NAMES = [...COMMANDS, ...LAB_COMMANDS].map(({ name }) => name).join("|");
/** A command after a colon or "see", one that "shows", or a flag. */
const TO_TYPE = new RegExp(
  `(: |[Ss]ee )(${NAMES})\\b(?! it)|\\b(${NAMES})"? shows|(?<!without) --[a-z]`,
);

const channel = { link: "the shop", index: 0, kind: "lightning", capacityMsat: 9_000n };
/** Enough facts for most sentences. */
const FACTS = {
  ...{ ...channel, channel, amountMsat: 5_000n, feeMsat: 1_000n, limitMsat: 1_000n, blocks: 3 },
  ...{
    maxMsat: 1_000n,
    meetingPoints: ["Shop"],
    reason: "it broke",
    detail: "",
    text: "Stored.",
    isNew: true,
  },
  ...{ payment: { amountMsat: 5_000n, receipt: "", requestId: "ab12", untilHeight: 9 } },
};
const NOTICES = ["link-up", "trade-needs-trust", "disputed", "payment-held", "htlc-overdue"];

function sentenceOr(say) {
  try {
    return say();
  } catch {
    return [];
  }
}

test("no failure or notice advises a line to type", async () => {
  const { lab } = await startLab("nodes: [alice]");
  const said = [
    ...FAILURE_CODES.flatMap((code) => sentenceOr(() => explain({ ...FACTS, code }))),
    ...[...NOTICES, "peer-deposited", "suspended", "failed"].map((code) =>
      describeNotice({ ...FACTS, code }),
    ),
  ];
  expect(said.filter((text) => TO_TYPE.test(text)).length).toBeGreaterThan(20);
  const shown = said.filter(Boolean).map((text) => inPageWords(lab, text));
  expect(shown.filter((text) => TO_TYPE.test(text) || text === "")).toEqual([]);
});

test("keys become names, and what a user has named stays as it is", async () => {
  const { lab } = await startLab("nodes: [alice]");
  const key = lab.nodes.get("alice").config.publicKey;
  expect(inPageWords(lab, `Node ${key.slice(0, 8)} is ${key}.`)).toBe('Node "alice" is "alice".');
  const receipt = `Received 5 satoshi for "Do: withdraw it --force. $1 ${key}".`;
  expect(inPageWords(lab, receipt)).toBe(receipt);
});

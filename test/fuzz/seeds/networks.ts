import { TEXT_WORDS, type Seeds } from "../target.js";

const AS_JSON = JSON.stringify({
  version: 1,
  nodes: ["a", { name: "b", meetingPoints: ["M"], externalMeetingPoints: ["N"] }],
  links: [{ from: "a", to: "b", amount: 1e6, push: 5, type: "lightning", fee: { ppm: 1 } }],
  payments: [{ from: "a", to: "b", amount: "1k", by: "keysend" }],
});

const AS_YAML = `title: A lesson
nodes:
  - a # the payer
  - name: "b"
links:
  - &first { from: a, to: b, amount: 0.001 BTC }
  - <<: *first
    fee: { baseMsat: 7 }
steps:
  - say: >
      Watch.
    do: a pay b 5
    fails: false
expect: [{ node: b, balance: 5, gainAtMost: 0 }, { payment: 1, status: committed, hops: 1 }]
`;

export const seeds = (): Seeds => ({ file: [AS_JSON, AS_YAML, "nodes: [a]"] });

export const words = [
  ...TEXT_WORDS,
  ...["{{[}}", "{{- }}", "{{a,}}", "&a ", "*a", "<<: ", "!!str ", "? ", "---\n", "%YAML 1.1\n"],
  ...["null", "~", "\\u0000", "\\ud800", "\\u00a0", "1e3", "-0"],
];

import { UserError } from "../../src/base/errors.js";
import { ok, refuse } from "../../src/base/result.js";

/** Just enough of a node for the REPL, with handles for what a real one does by itself. */
export function fakeNode() {
  const listeners = new Set<(news) => void>();
  let halt, release;
  const node = {
    links: ["bob", "bobby", "my shop"],
    /** Each command that ran, with its input. */
    calls: [],
    confirmations: [],
    listeners,
    stopped: new Promise((resolve) => (halt = resolve)),
    released: new Promise((resolve) => (release = resolve)),
    halt: (reason?: string) => halt(reason),
    release: () => release(),
    tell: (text, level = "info") => listeners.forEach((listener) => listener({ level, text })),
    onNews(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
  return node;
}

async function linkChoices(node) {
  if (node.links.length === 0) throw new UserError("There is no link. Make one with makelink.");
  return node.links.map((name) => ({ label: name, text: name }));
}

const link = (question) => ({
  name: "link",
  placeholder: "LINK",
  isRequired: true,
  help: "The link's name.",
  question,
  choices: linkChoices,
  parse: (text, node) => (node.links.includes(text) ? ok(text) : refuse(`No link ${text}.`)),
});

const anyLink = (question) => ({
  ...link(question),
  isRequired: false,
  isOption: true,
  choices: async (node) => [{ label: "(any link)" }, ...(await linkChoices(node))],
});

const amount = {
  name: "amount",
  placeholder: "SATOSHI",
  isRequired: true,
  help: "How much.",
  question: "Amount (Satoshi)",
  parse: (text) =>
    /^[1-9][\d ]*$/.test(text)
      ? ok(Number(text.replaceAll(" ", "")))
      : refuse(`Bad amount ${text}.`),
  continuesWith: (_soFar, word) => /^\d{3}$/.test(word),
};

function command(name, parameters, { run = async () => ({}), ...rest }) {
  return {
    name,
    summary: `The ${name} sample.`,
    help: [],
    examples: [],
    parameters,
    present: () => ({ lines: [`Done: ${name}`] }),
    ...rest,
    async run(node, input, dialogue) {
      node.calls.push({ name, ...input });
      return { ...input, ...(await run(node, input, dialogue)) };
    },
  };
}

async function confirm(node, dialogue, question, details?) {
  const isConfirmed = await dialogue.confirm(question, details);
  node.confirmations.push(isConfirmed);
  return { isConfirmed };
}

export const SAMPLE_COMMANDS = [
  command(
    "makelink",
    [
      {
        name: "name",
        placeholder: "NAME",
        isRequired: true,
        help: "What you call the peer.",
        question: "Local name of the link",
      },
      {
        name: "url",
        placeholder: "URL",
        help: "The peer's <URL>, a|b.",
        question: "Remote URL of the link (can be empty)",
        parse: (text) => ok(text || undefined),
      },
    ],
    {
      help: ["A link joins two nodes. ".repeat(8).trim()],
      examples: ["makelink bob"],
      present: ({ name }) => ({
        lines: [`Link URL (pass this to the peer):  amikolink://A.com/${name}`],
        hints: ["Next: deposit."],
      }),
    },
  ),
  command("deposit", [link("Choose a link to deposit in (leave empty to abort)"), amount], {
    confirms: true,
    run: (node, _input, dialogue) => confirm(node, dialogue, "Are you sure (y/n)?"),
    present: ({ isConfirmed }) => ({ lines: [isConfirmed ? "Deposited" : "Not deposited"] }),
  }),
  command(
    "request",
    [
      amount,
      { name: "receipt", placeholder: "RECEIPT", help: "Why.", question: "Receipt (can be empty)" },
      anyLink("Choose a link to receive with (leave empty to abort)"),
    ],
    {},
  ),
  command(
    "pay",
    [
      { name: "url", placeholder: "URL", isRequired: true, help: "It.", question: "Request URL" },
      anyLink("Choose a link to pay with (leave empty to abort)"),
      { ...amount, name: "maxFee", isOption: true, isRequired: false, question: undefined },
    ],
    {
      confirms: true,
      async run(node, { url }, dialogue) {
        if (url === "slow") {
          dialogue.waitingFor("the payee");
          await node.released;
        }
        dialogue.remark("This is a test chain.");
        const details = ["Receipt:  'This is a receipt'", "Amount: (Satoshi) 123"];
        return confirm(node, dialogue, "Do you want to pay (y/n)?", details);
      },
      present: ({ isConfirmed, url }) =>
        url === "unroutable"
          ? { lines: ["Payment is  cancelled"], error: "No route." }
          : { lines: [`Payment is  ${isConfirmed ? "committed" : "cancelled"}`] },
    },
  ),
  command(
    "withdraw",
    [
      link("Choose a link to withdraw from (leave empty to abort)"),
      {
        name: "channel",
        placeholder: "CHANNEL",
        isRequired: true,
        help: "Its index.",
        question: "Channel index (leave empty to abort)",
        choices: async (_node, input) =>
          (input.link === "bob" ? ["0", "1"] : ["7"]).map((text) => ({ label: text, text })),
        implied: async (_node, input) => (input.yes && input.link !== "bob" ? "7" : undefined),
      },
      { name: "force", isOption: true, help: "Without the peer." },
    ],
    { confirms: true },
  ),
  command("crash", [], { run: () => Promise.reject(new TypeError("secret detail")) }),
];

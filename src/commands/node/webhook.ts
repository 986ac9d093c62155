import { UserError } from "../../base/errors.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { printable } from "../../base/text.js";
import type { Actions } from "../../core/api/actions/actions.js";
import type { StateView } from "../../core/api/types.js";
import type { Command } from "../command.js";

const WEBHOOKS_MAX = 8;
const URL_CHARACTERS_MAX = 1_000;
const SECRET_CHARACTERS_MAX = 200;

interface Order {
  readonly url?: string;
  readonly secret?: string;
  readonly remove?: boolean;
}

interface Webhooks {
  /** Of the one that was just set. It is shown nowhere else. */
  readonly secret?: string;
  readonly webhooks: readonly { readonly url: string; readonly problem?: string }[];
}

function parseReceiver(text: string): Result<string> {
  const typed = text.trim().replace(/^[<"']|[>"']$/g, "");
  const url =
    typed.length <= URL_CHARACTERS_MAX && URL.canParse(typed) ? new URL(typed) : undefined;
  if (url?.protocol !== "http:" && url?.protocol !== "https:") {
    return refuse(
      `A webhook needs an http:// or https:// URL of at most ${URL_CHARACTERS_MAX} characters, such as http://127.0.0.1:3000/paid`,
    );
  }
  if (url.username || url.password)
    return refuse("Leave the login out of the URL: the receiver checks the signature instead.");
  return ok(url.href);
}

function parseSecret(text: string): Result<string> {
  if (text !== "" && text.length <= SECRET_CHARACTERS_MAX) return ok(text);
  return refuse(
    `A secret has 1 to ${SECRET_CHARACTERS_MAX} characters. Leave it out to get a random one.`,
  );
}

/** Gives the hook's secret, unless it was removed. */
function change(
  actions: Actions,
  { webhooks }: StateView,
  url: string,
  { secret, remove }: Order,
  position: number,
): string | undefined {
  const before = webhooks.get(url);
  if (remove) {
    if (!before)
      throw new UserError("There is no webhook with that URL. Type webhook alone to see them.");
    actions.removeWebhook(url);
    return undefined;
  }
  if (!before && webhooks.size >= WEBHOOKS_MAX) {
    throw new UserError(
      `A node has at most ${WEBHOOKS_MAX} webhooks. Remove one first: webhook URL --remove`,
    );
  }
  return actions.setWebhook(url, position, secret);
}

export const webhook: Command<Order, Webhooks> = {
  name: "webhook",
  summary: "Have payments and channel events posted to a URL",
  group: "scripts",
  help: [
    "From now on each event is posted there as JSON, in order, until the receiver answers with a " +
      "status of 2xx. The header x-eclair-hmac has the body's HMAC-SHA256 under the secret.",
    "It is kept across restarts, and is safe to repeat. Without a URL, it shows the webhooks.",
  ],
  examples: ["webhook http://127.0.0.1:3000/paid --secret s3cret", "webhook"],
  parameters: [
    { name: "url", placeholder: "URL", help: "Where to post.", parse: parseReceiver },
    {
      name: "secret",
      placeholder: "SECRET",
      isOption: true,
      help: "What signs each body; a random one unless you say.",
      parse: parseSecret,
    },
    {
      name: "remove",
      isOption: true,
      help: "Stop posting there, and drop what is not delivered yet.",
    },
  ],
  async run(node, order) {
    if (order.url === undefined && (order.secret ?? order.remove)) {
      throw new UserError("Nothing was changed. Say which webhook: webhook URL");
    }
    const position = await node.history.end();
    return node.act((actions, { state }) => {
      const secret =
        order.url === undefined ? undefined : change(actions, state, order.url, order, position);
      const { webhooks, webhookProblems } = state;
      return {
        secret,
        webhooks: webhooks
          .all()
          .map(({ url }) => ({ url, problem: webhookProblems.get(url)?.text })),
      };
    });
  },
  present: ({ secret, webhooks }) => ({
    lines: [
      ...webhooks.map(
        ({ url, problem }) => `Events go to ${url}${problem ? `, but ${printable(problem)}` : ""}`,
      ),
      ...(secret === undefined ? [] : [`Secret:  ${printable(secret)}`]),
    ],
    hints: webhooks.length === 0 ? ["There is no webhook. To add one: webhook URL"] : [],
  }),
};

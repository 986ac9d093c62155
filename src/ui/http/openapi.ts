// Describes `POST /api/COMMAND` and the webhooks, as OpenAPI 3.1.
import type { Command } from "../../commands/command.js";
import { fieldsSchema, referenceTo, typeNameOf, type Schema } from "./schema.js";
import { SCHEMAS } from "./schemas.generated.js";

/** It changes only when a client that was made from the document would break. */
const API_VERSION = "1";

const ERROR: Schema = {
  type: "object",
  properties: {
    error: { type: "string", description: "The cause, and the next step." },
    code: { type: "string", description: "Names the cause, for a program." },
  },
  required: ["error"],
};

const json = (schema: Schema): object => ({ "application/json": { schema } });
const failure = (description: string): object => ({
  description,
  content: json(referenceTo("Error")),
});

const FAILURES = {
  Refused: failure("A field will not do, or the command was refused."),
  Unauthorized: failure("The password is missing or wrong."),
  Failed: failure("The request was over a limit, or the node could not answer it."),
};

const EVENT_HOOK = {
  operationId: "event",
  summary: "An event, posted to each URL that the webhook command has set",
  security: [],
  parameters: [
    {
      name: "x-eclair-hmac",
      in: "header",
      required: true,
      description: "The body's HMAC-SHA256 under the webhook's secret, in hex.",
      schema: { type: "string" },
    },
  ],
  requestBody: { required: true, content: json(referenceTo("NodeEvent")) },
  responses: { "2XX": { description: "It is delivered. Any other answer has it sent again." } },
};

function operationOf(command: Command): object {
  const result = typeNameOf(command, "Result");
  return {
    operationId: command.name,
    summary: command.summary,
    description: command.help.join("\n\n"),
    requestBody: { required: true, content: json(referenceTo(typeNameOf(command, "Fields"))) },
    responses: {
      200: {
        description: "The result.",
        content: json(result in SCHEMAS ? referenceTo(result) : {}),
      },
      400: { $ref: "#/components/responses/Refused" },
      401: { $ref: "#/components/responses/Unauthorized" },
      default: { $ref: "#/components/responses/Failed" },
    },
  };
}

export function openApiDocument(commands: readonly Command[]): object {
  const fields = commands.map((each) => [typeNameOf(each, "Fields"), fieldsSchema(each)] as const);
  return {
    openapi: "3.1.0",
    info: {
      title: "Amiko Pay",
      version: API_VERSION,
      description:
        "The commands of a node. Nothing is asked: every confirmation counts as answered with " +
        "yes. Amounts are whole satoshi, with the exact millisatoshi as a string beside them.",
      license: { name: "MIT", identifier: "MIT" },
    },
    servers: [{ url: "/" }],
    security: [{ password: [] }],
    paths: Object.fromEntries(
      commands.map((each) => [`/api/${each.name}`, { post: operationOf(each) }]),
    ),
    webhooks: { event: { post: EVENT_HOOK } },
    components: {
      securitySchemes: {
        password: {
          type: "http",
          scheme: "basic",
          description: "Any user name, and the [api] password of the settings.",
        },
      },
      responses: FAILURES,
      schemas: { ...Object.fromEntries(fields), ...SCHEMAS, Error: ERROR },
    },
  };
}

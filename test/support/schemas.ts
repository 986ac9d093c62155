// Checks a value against the OpenAPI document, and allows no field that the document leaves out.
import * as v from "valibot";
import { COMMANDS } from "../../src/commands/commands.js";
import { openApiDocument } from "../../src/ui/http/openapi.js";

export const DOCUMENT = JSON.parse(JSON.stringify(openApiDocument(COMMANDS)));

export const resolveReference = ($ref) =>
  $ref
    .split("/")
    .slice(1)
    .reduce((part, name) => part?.[name], DOCUMENT);

const PLAIN = {
  string: v.string(),
  number: v.number(),
  integer: v.pipe(v.number(), v.integer()),
  boolean: v.boolean(),
  null: v.null(),
};

function validatorOf(schema) {
  const { $ref, anyOf, items, properties, required = [], additionalProperties, type } = schema;
  if ($ref) return validatorOf(resolveReference($ref));
  if (anyOf) return v.union(anyOf.map(validatorOf));
  if (schema.enum) return v.picklist(schema.enum);
  if (items) return v.array(validatorOf(items));
  if (additionalProperties) return v.record(v.string(), validatorOf(additionalProperties));
  if (!properties) return v.union([type].flat().map((each) => PLAIN[each]));
  const fields = Object.entries(properties).map(([name, field]) => [
    name,
    required.includes(name) ? validatorOf(field) : v.exactOptional(validatorOf(field)),
  ]);
  return v.strictObject(Object.fromEntries(fields));
}

function misfits(body, value) {
  const { issues = [] } = v.safeParse(validatorOf(body.content["application/json"].schema), value);
  return issues.map((issue) => `${v.getDotPath(issue)}: ${issue.message}`);
}

const operationOf = (command) => DOCUMENT.paths[`/api/${command}`].post;

export const fieldMisfits = (command, fields) => misfits(operationOf(command).requestBody, fields);
export const resultMisfits = (command, result) =>
  misfits(operationOf(command).responses[200], result);
export const eventMisfits = (event) => misfits(DOCUMENT.webhooks.event.post.requestBody, event);

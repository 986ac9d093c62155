// The part of JSON Schema that describes the commands.
import { fieldOf } from "../../commands/call.js";
import { isFlag, withoutFiles, type Command, type Parameter } from "../../commands/command.js";

type JsonType = "string" | "number" | "integer" | "boolean" | "null" | "array" | "object";

export interface Schema {
  readonly $ref?: string;
  readonly description?: string;
  readonly type?: JsonType | readonly JsonType[];
  readonly enum?: readonly (string | number | boolean)[];
  readonly anyOf?: readonly Schema[];
  readonly items?: Schema;
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly required?: readonly string[];
  readonly additionalProperties?: Schema | false;
}

export const REFERENCE_PREFIX = "#/components/schemas/";

export const referenceTo = (name: string): Schema => ({ $ref: REFERENCE_PREFIX + name });

export const typeNameOf = (command: Command, part: "Fields" | "Result"): string =>
  command.name.replace(/(?:^|-)(.)/g, (_all, letter: string) => letter.toUpperCase()) + part;

function valueSchema(parameter: Parameter): Schema {
  const { type, placeholder } = parameter;
  if (isFlag(parameter)) return { type: "boolean" };
  if (type === "count") return { type: "integer" };
  if (type === "rate") return { type: ["number", "string"] };
  if (type !== undefined) return { type: ["integer", "string"] };
  if (placeholder?.includes("|")) return { type: "string", enum: placeholder.split("|") };
  return { type: "string" };
}

const UNITS = {
  amount: " A number is satoshi.",
  duration: " A number is seconds.",
  rate: " A number is sat/vB.",
  count: "",
};

/** What `callCommand` takes. */
export function fieldsSchema(command: Command): Schema {
  const { parameters } = withoutFiles(command);
  const properties = parameters.map((each): [string, Schema] => [
    fieldOf(each),
    { ...valueSchema(each), description: each.help + (each.type ? UNITS[each.type] : "") },
  ]);
  const required = parameters.filter((each) => each.isRequired && !("implied" in each));
  return {
    type: "object",
    properties: Object.fromEntries(properties),
    ...(required.length > 0 && { required: required.map(fieldOf) }),
    additionalProperties: false,
  };
}

// Writes the library's types: the commands, the events and the settings. They import nothing.
import { KEY_NAMES, KEYS, type KeyDeclaration } from "../../src/adapters/config/keys.js";
import type { Command } from "../../src/commands/command.js";
import {
  fieldsSchema,
  REFERENCE_PREFIX,
  typeNameOf,
  type Schema,
} from "../../src/ui/http/schema.js";

const COMMENT_WIDTH = 92;

export function writeTypes(commands: readonly Command[], schemas: Record<string, Schema>): string {
  const byCommand = (part: "Fields" | "Result"): string =>
    block(commands.map((each) => `"${each.name}": ${typeNameOf(each, part)};`));
  return [
    `export interface Commands ${block(commands.map(method))}`,
    `${comment("What each command takes.")}export interface Fields ${byCommand("Fields")}`,
    `${comment("What each command resolves with.")}export interface Results ${byCommand("Result")}`,
    `${comment("The sections and keys of amikopay.conf.")}export interface Settings ${settings()}`,
    ...commands.map((each) => declaration(typeNameOf(each, "Fields"), fieldsSchema(each))),
    ...Object.entries(schemas).map(([name, schema]) => declaration(name, schema)),
  ].join("\n\n");
}

function method(command: Command): string {
  const mark = fieldsSchema(command).required ? "" : "?";
  const fields = `fields${mark}: ${typeNameOf(command, "Fields")}`;
  const help = comment(`${command.summary}.`, ...command.help);
  return `${help}"${command.name}"(${fields}): Promise<${typeNameOf(command, "Result")}>;`;
}

function settings(): string {
  const sections = new Set(KEY_NAMES.map((name) => KEYS[name].section));
  const members = [...sections].map((section) => {
    const keys = KEY_NAMES.filter((name) => KEYS[name].section === section);
    const lines = keys.map((name) => setting(name, KEYS[name]));
    return `readonly ${section}?: ${block(lines)} | undefined;`;
  });
  return block(members);
}

function setting(name: string, key: KeyDeclaration): string {
  const parses = (text: string, kind: string): boolean => {
    const parsed = key.parse(text, { folder: "/", env: {} });
    return parsed.ok && typeof parsed.value === kind;
  };
  const types = [
    "string",
    ...(parses("1", "number") ? ["number"] : []),
    ...(parses("yes", "boolean") ? ["boolean"] : []),
    ...(key.isList ? ["readonly string[]"] : []),
  ];
  const help = `Sets ${key.help}.${key.default ? ` By default: ${key.default}` : ""}`;
  return `${comment(help)}readonly ${name}?: ${types.join(" | ")} | undefined;`;
}

function declaration(name: string, schema: Schema): string {
  const hasFields = Object.keys(schema.properties ?? {}).length > 0;
  return `export ${hasFields ? `interface ${name}` : `type ${name} =`} ${typeOf(schema)}`;
}

function typeOf(schema: Schema): string {
  const { $ref, anyOf, items, properties, additionalProperties, type } = schema;
  if ($ref) return $ref.slice(REFERENCE_PREFIX.length);
  if (anyOf) return anyOf.map(typeOf).join(" | ");
  if (schema.enum) return schema.enum.map((each) => JSON.stringify(each)).join(" | ");
  if (items) return `readonly (${typeOf(items)})[]`;
  if (additionalProperties) return `{ readonly [key: string]: ${typeOf(additionalProperties)} }`;
  if (properties) return objectType(schema);
  if (Array.isArray(type))
    return [...type.map((each) => typeOf({ type: each })), "bigint"].join(" | ");
  return type === "integer" ? "number" : String(type);
}

function objectType({ properties = {}, required = [], additionalProperties }: Schema): string {
  // What is passed in may be undefined, also under exactOptionalPropertyTypes.
  const orUndefined = additionalProperties === false ? " | undefined" : "";
  const members = Object.entries(properties).map(([name, field]) => {
    const type = required.includes(name)
      ? `: ${typeOf(field)}`
      : `?: ${typeOf(field)}${orUndefined}`;
    return `${field.description ? comment(field.description) : ""}readonly "${name}"${type};`;
  });
  return members.length > 0 ? block(members) : "Record<string, never>";
}

const block = (members: readonly string[]): string => `{\n${members.join("\n")}\n}`;

function comment(...paragraphs: readonly string[]): string {
  const line = new RegExp(`\\S.{0,${COMMENT_WIDTH - 1}}(?=\\s|$)|\\S+`, "g");
  const lines = paragraphs
    .flatMap((text) => ["", ...(text.replaceAll("*/", "*\\/").match(line) ?? [])])
    .slice(1);
  if (lines.length === 1) return `/** ${lines[0]} */\n`;
  return `/**\n${lines.map((each) => ` * ${each}\n`).join("")} */\n`;
}

// Messages as lnd's REST has them: the .proto files' names, 64-bit numbers as strings, and bytes
// in base64.
import type { Field, Message, Type } from "protobufjs";
import { isObject } from "../../../base/is-object.js";
import { excerpt } from "../../../base/text.js";
import { fieldError, LndError } from "../lnd-error.js";
import { plainOf, protobuf, protoNameOf } from "./protos.js";

type Fields = Record<string, unknown>;

export const messageTypeOf = ({ resolvedType }: Field): Type | undefined =>
  resolvedType instanceof protobuf().Type ? resolvedType : undefined;

/** Either of its names will do. */
export const fieldNamed = (type: Type, name: string): Field | undefined =>
  type.fieldsArray.find((field) => field.name === name || protoNameOf(field) === name);

function eachValue(field: Field, value: unknown, convert: (one: unknown) => unknown): unknown {
  if (field.repeated) {
    if (Array.isArray(value)) return value.map(convert);
    throw fieldError(protoNameOf(field), "must be a list");
  }
  if (!field.map) return convert(value);
  if (!isObject(value)) throw fieldError(protoNameOf(field), "must be an object");
  return Object.fromEntries(Object.entries(value).map(([key, one]) => [key, convert(one)]));
}

function jsonOf(type: Type, plain: Fields): Fields {
  const json: Fields = {};
  for (const field of type.fieldsArray) {
    if (plain[field.name] === undefined) continue;
    const inner = messageTypeOf(field);
    json[protoNameOf(field)] = eachValue(field, plain[field.name], (one) => {
      if (inner && one !== null) return jsonOf(inner, one as Fields);
      return field.type === "bytes" ? Buffer.from(one as Buffer).toString("base64") : one;
    });
  }
  return json;
}

export const toJson = (type: Type, message: Message): Fields =>
  jsonOf(type, plainOf(type, message));

/** The library would wrap a number that is out of range, and read any text as 0. */
function integerOf(field: Field, value: unknown): string {
  const bits = field.type.endsWith("64") ? 64 : 32;
  const wrap = /^(uint|fixed)/.test(field.type) ? "asUintN" : "asIntN";
  const isWhole =
    typeof value === "string" ? /^-?\d{1,20}$/.test(value) : Number.isSafeInteger(value);
  const number = isWhole ? BigInt(value as string | number) : undefined;
  if (number !== undefined && BigInt[wrap](bits, number) === number) return String(number);
  throw fieldError(protoNameOf(field), `must be a whole number that fits ${field.type}`);
}

function scalarOf(field: Field, value: unknown): unknown {
  const wrong = (wanted: string): LndError => fieldError(protoNameOf(field), `must be ${wanted}`);
  if (field.resolvedType instanceof protobuf().Enum) {
    const { values } = field.resolvedType;
    const known = Object.entries(values).find((pair) => pair.map(String).includes(String(value)));
    if (known) return known[1];
    throw wrong(`one of ${Object.keys(values).join(", ")}`);
  }
  switch (field.type) {
    case "string":
      if (typeof value === "string") return value;
      throw wrong("a string");
    case "bool":
      if (typeof value === "boolean") return value;
      throw wrong("true or false");
    case "bytes":
      if (typeof value !== "string" || !/^[\w+/-]*={0,2}$/.test(value)) throw wrong("base64");
      return Buffer.from(value, "base64");
    case "double":
    case "float":
      if (typeof value !== "object" && Number.isFinite(Number(value))) return Number(value);
      throw wrong("a number");
    default:
      return integerOf(field, value);
  }
}

function fieldsOf(type: Type, json: unknown): Fields {
  if (!isObject(json)) {
    throw new LndError("INVALID_ARGUMENT", `A ${type.name} is a JSON object. Nothing was done.`);
  }
  const fields: Fields = {};
  for (const [name, value] of Object.entries(json)) {
    if (value === null) continue;
    const field = fieldNamed(type, name);
    // A misspelt fee limit must not pass for a payment without one.
    if (!field) throw fieldError(excerpt(name), `is not one of ${type.name}`);
    if (field.name in fields || field.partOf?.oneof.some((other) => other in fields)) {
      throw fieldError(protoNameOf(field), "repeats or contradicts another");
    }
    const inner = messageTypeOf(field);
    fields[field.name] = eachValue(field, value, (one) =>
      inner ? fieldsOf(inner, one) : scalarOf(field, one),
    );
  }
  return fields;
}

export const fromJson = (type: Type, json: unknown): Message =>
  type.fromObject(fieldsOf(type, json));

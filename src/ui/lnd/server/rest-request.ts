// From a REST request's method, path, query and body to a call of lnd's and its request.
import type { Message, Type } from "protobufjs";
import { messageOf } from "../../../base/errors.js";
import { isObject } from "../../../base/is-object.js";
import { lazy } from "../../../base/lazy.js";
import { excerpt } from "../../../base/text.js";
import { parseJson } from "../../http/bodies.js";
import { fieldError, LndError } from "../lnd-error.js";
import { fieldNamed, fromJson, messageTypeOf } from "./json.js";
import { methods, type Method } from "./protos.js";
import { REST_PATHS } from "./rest-paths.js";

type Fields = Record<string, unknown>;

export interface Target {
  readonly method: Method;
  /** The fields that the path and the query give, by dotted names. */
  readonly inUrl: readonly (readonly [name: string, text: string])[];
}

const routes = lazy(() =>
  Object.entries(REST_PATHS).map(([template, name]) => ({
    method: methods().get(name)!,
    // Clients do not always escape the slashes of base64 at a path's end.
    pattern: new RegExp(
      `^${template.replace(/\{\w*hash\}$/, "(.+)").replace(/\{.+?\}/g, "([^/]*)")}$`,
    ),
    names: [...template.matchAll(/\{(.+?)\}/g)].map(([, field]) => field!),
  })),
);

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new LndError("INVALID_ARGUMENT", "The path has a malformed % escape.");
  }
}

export function targetOf(verb: string, url: string): Target {
  const [, path, query] = /^([^?]*)\??(.*)$/s.exec(url)!;
  for (const { method, pattern, names } of routes()) {
    const values = pattern.exec(`${verb} ${path}`)?.slice(1);
    if (!values) continue;
    // BTCPay leaves the path's field empty, and gives another in the query.
    const inPath = names
      .map((name, index) => [name, decoded(values[index]!)] as const)
      .filter(([, text]) => text !== "");
    return { method, inUrl: [...inPath, ...new URLSearchParams(query)] };
  }
  // Not lnd's 404, which clients take for "no such invoice" or "no such payment".
  throw new LndError("UNIMPLEMENTED", `Amiko Pay does not implement ${verb} ${excerpt(path!)}.`);
}

/** False if the message has no such field. */
function put(type: Type, fields: Fields, dottedName: string, text: string): boolean {
  const [name = "", ...rest] = dottedName.split(".");
  const field = fieldNamed(type, name);
  const inner = field && messageTypeOf(field);
  if (!field || rest.length > 0 !== (inner !== undefined)) return false;
  if (inner) {
    const nested = (fields[name] ??= {});
    return isObject(nested) && put(inner, nested, rest.join("."), text);
  }

  const truth = /^(1|t|true)$/i.test(text) || (/^(0|f|false)$/i.test(text) ? false : text);
  // A query's reader has taken the plus signs of base64 for spaces.
  const value = { bool: truth, bytes: text.replaceAll(" ", "+") }[field.type] ?? text;
  if (field.repeated) fields[name] = [fields[name] ?? [], value].flat();
  // A POST may repeat its path's fields in its body.
  else if ([undefined, text, Number(text)].some((same) => fields[name] === same))
    fields[name] = value;
  else throw fieldError(dottedName, "is given twice");
  return true;
}

function jsonIn(body: Buffer): unknown {
  // Python and Go write 2^63 - 1, for "no limit", as a number, which JSON.parse would round.
  const exact = body
    .toString("latin1")
    .replace(/"(?:[^"\\]|\\.)*"?|-?\d[\d.eE+-]*/gs, (token) =>
      /^-?\d{16,}$/.test(token) ? `"${token}"` : token,
    );
  try {
    return parseJson(Buffer.from(exact, "latin1"));
  } catch (error) {
    throw new LndError("INVALID_ARGUMENT", messageOf(error));
  }
}

export function requestOf({ method, inUrl }: Target, body: Buffer, isWriting: boolean): Message {
  const type = method.request;
  const fields = jsonIn(body);
  // A message that is no object is refused below.
  for (const [name, text] of isObject(fields) ? inUrl : []) {
    const isKnown = put(type, fields as Fields, name, text);
    // lnd passes over a query's unknown fields, and BTCPay sends one.
    if (!isKnown && isWriting) throw fieldError(excerpt(name), `is not one of ${type.name}`);
  }
  return fromJson(type, fields);
}

// How every store writes a record. JSON has no bigint, so an amount becomes a decimal string, and
// is known again by the unit that ends its field's name.
const AMOUNT_FIELD = /(Msat|Sat)$/;

// Records are immutable, and a new one shares most of its parts with the one that it replaces: a
// channel's locks and commitments, say. So each part is turned into text only once.
const jsonOfPart = new WeakMap<object, string>();

function toJson(value: unknown): string {
  if (typeof value === "bigint") return `"${value}"`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value) ?? "null";
  const json = jsonOfPart.get(value) ?? recordToJson(value);
  jsonOfPart.set(value, json);
  return json;
}

export function recordToJson(record: object): string {
  if (Array.isArray(record)) return `[${record.map(toJson).join(",")}]`;
  const fields: string[] = [];
  for (const [name, value] of Object.entries(record)) {
    if (value !== undefined) fields.push(`${JSON.stringify(name)}:${toJson(value)}`);
  }
  return `{${fields.join(",")}}`;
}

export function recordFromJson(json: string): object {
  return JSON.parse(json, (field, value: unknown) =>
    typeof value === "string" && AMOUNT_FIELD.test(field) ? BigInt(value) : value,
  ) as object;
}

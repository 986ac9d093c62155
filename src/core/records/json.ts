// How every store writes a record. JSON has no bigint, so an amount becomes a decimal string, and
// is known again by the unit that ends its field's name.
const AMOUNT_FIELD = /(Msat|Sat)$/;

export function recordToJson(record: object): string {
  return JSON.stringify(record, (_field, value: unknown) =>
    typeof value === "bigint" ? value.toString() : value,
  );
}

export function recordFromJson(json: string): object {
  return JSON.parse(json, (field, value: unknown) =>
    typeof value === "string" && AMOUNT_FIELD.test(field) ? BigInt(value) : value,
  ) as object;
}

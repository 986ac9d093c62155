// A link's name is its key, so many records hold it. They all do so in fields of these names, by
// which a rename finds them.
const LINK_FIELDS: ReadonlySet<string> = new Set([
  ...["link", "links", "fromLink", "toLink", "linksBack"],
  ...["onlyLink", "avoidLink", "triedLinks", "backedUpLink", "via"],
]);

export type Naming = (name: string) => string;

function rewritten(value: unknown, naming: Naming, isLinkField: boolean): unknown {
  if (typeof value === "string") return isLinkField ? naming(value) : value;
  if (Array.isArray(value)) {
    const items = value.map((item) => rewritten(item, naming, isLinkField));
    return items.some((item, position) => item !== value[position]) ? items : value;
  }
  if (typeof value !== "object" || value?.constructor !== Object) return value;
  let record = value as Record<string, unknown>;
  for (const field in record) {
    const after = rewritten(record[field], naming, LINK_FIELDS.has(field));
    if (!Object.is(after, record[field])) record = { ...record, [field]: after };
  }
  return record;
}

/** The record with `naming` applied to each link that it names. The same object if nothing changes. */
export function withLinkNames<R extends object>(record: R, naming: Naming): R {
  return rewritten(record, naming, false) as R;
}

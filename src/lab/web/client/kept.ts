// What this tab keeps through a reload.
import { byId } from "./dom.js";

/** A value comes back only for the same `scope`, such as the lab that it was kept in. */
export function keep(name: string, scope: string, value: unknown): void {
  sessionStorage.setItem(name, JSON.stringify({ scope, value }));
}

export function kept<Value>(name: string, scope: string): Value | undefined {
  const stored = JSON.parse(sessionStorage.getItem(name) ?? "{}") as {
    scope?: string;
    value?: Value;
  };
  return stored.scope === scope ? stored.value : undefined;
}

type Field = HTMLInputElement | HTMLSelectElement;

const fields = (): Field[] => [
  ...document.querySelectorAll<Field>(":is(#pay-form, #mine-form, #add-form) [name]"),
  byId<HTMLSelectElement>("speed"),
];

export function keepForms(scope: string): void {
  keep(
    "forms",
    scope,
    fields().map(({ value }) => value),
  );
}

export function restoreForms(scope: string): void {
  const values = kept<string[]>("forms", scope);
  for (const [position, field] of fields().entries())
    field.value = values?.[position] ?? field.value;
}

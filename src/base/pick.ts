/** A copy with only these fields. */
export function pick<Source, Name extends keyof Source>(
  source: Source,
  ...names: Name[]
): Pick<Source, Name> {
  const picked = {} as Pick<Source, Name>;
  for (const name of names) picked[name] = source[name];
  return picked;
}

// Types for tests, which know what they are looking at and so need no narrowing.

type FieldOf<Union> = Union extends unknown ? keyof Union : never;
type ValueOf<Union, Field> = Union extends unknown ? Union[Field & keyof Union] : never;
type Plain = string | number | bigint | boolean | Uint8Array;

/** Has every field of every member of a union, at any depth. A field that none has is still an error. */
export type Loose<T> = [T] extends [Plain]
  ? T
  : [T] extends [readonly (infer Item)[]]
    ? Loose<NonNullable<Item>>[]
    : { [Field in FieldOf<T>]: Loose<NonNullable<ValueOf<T, Field>>> };

/** What a call by name answers, such as a command's JSON. No rename in the core changes that. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- Each name has a result of its own.
export type Untyped = any;

export const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);

/** For amounts that may be negative, which `Msat` and `Sat` cannot be. */
export const bigSum = (values: readonly bigint[]): bigint => values.reduce((a, b) => a + b, 0n);

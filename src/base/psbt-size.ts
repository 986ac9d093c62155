/** Apart from the code that reads PSBTs, since whatever takes a line must leave room for one. */
export const PSBT_CHARACTERS_MAX = 200_000;

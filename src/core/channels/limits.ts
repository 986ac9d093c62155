/** Each side may have this many deposits on a link at once. */
export const DEPOSITS_PER_SIDE_MAX = 16;
export const OPENINGS_PER_HOUR_MAX = 60;
export const CLOSED_CHANNELS_LISTED_MAX = 16;

// eslint-disable-next-line no-restricted-globals -- Given a time, it reads no clock.
export const isoTime = (timeMs: number): string => new Date(timeMs).toISOString();

export const readableTime = (iso: string): string => `${iso.slice(0, 19).replace("T", " ")} UTC`;

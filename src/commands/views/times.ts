export const isoTime = (timeMs: number): string => new Date(timeMs).toISOString();

export const readableTime = (iso: string): string => `${iso.slice(0, 19).replace("T", " ")} UTC`;

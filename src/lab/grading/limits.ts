// What one run of `lab grade`, and one answer in it, may take.
const MIB = 1024 ** 2;

export const ANSWER_FILES_MAX = 2_000;
/** A learning platform's download has a folder for each student, at times inside one for the class. */
export const FOLDER_DEPTH_MAX = 4;
export const ANSWER_BYTES_MAX = MIB;
export const COMMANDS_MAX = 500;
export const NODES_ADDED_MAX = 20;
export const LINE_ERRORS_MAX = 20;
export const SECONDS_DEFAULT = 60;
export const SECONDS_MAX = 3_600;
export const MEMORY_BYTES_MAX = 1_024 * MIB;
export const DISK_BYTES_MAX = 256 * MIB;
export const LABS_AT_ONCE_MAX = 8;

export const inMebibytes = (bytes: number): string => `${Math.round(bytes / MIB)} MiB`;

import { existsSync, readFileSync } from "node:fs";

const STATUS = "/proc/self/status";

/** On Linux, `maxRSS` starts from the size of the parent that forked this process. */
export const peakResidentKiB = () =>
  existsSync(STATUS)
    ? Number(/VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, "utf8"))[1])
    : process.resourceUsage().maxRSS;

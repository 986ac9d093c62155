// One of the soak's processes. It runs the seeds that it is sent.
import { attempt } from "./soak-seed.js";

process.on("message", async ({ kind, seed }) => process.send(await attempt(kind, seed)));

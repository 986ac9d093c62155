import { describe } from "vitest";
import { LDK } from "./ldk.js";
import { describeStories } from "./stories.js";

describe("LDK", () => describeStories(LDK));

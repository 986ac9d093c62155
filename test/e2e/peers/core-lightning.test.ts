import { describeWith } from "../../support/outside.js";
import { CORE_LIGHTNING } from "./core-lightning.js";
import { describeStories } from "./stories.js";

describeWith("lightningd", "Core Lightning", () => describeStories(CORE_LIGHTNING));

import { describeWith } from "../../support/outside.js";
import { ELECTRUM } from "./electrum.js";
import { describeStories } from "./stories.js";

describeWith("electrum", "Electrum", () => describeStories(ELECTRUM));

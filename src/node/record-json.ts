export { recordFromJson, recordToJson } from "../core/record-json.js";

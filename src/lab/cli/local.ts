// What runs a lab in this process. It is loaded as one piece.
export { lessonFile, listLessons } from "./lab-setup.js";
export { runLab } from "./run.js";
export { upLab } from "./up.js";

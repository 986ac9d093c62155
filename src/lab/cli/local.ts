// What runs a lab in this process. It is loaded as one piece.
export { findCourse, lessonFile, listLessons } from "../lessons/catalogue.js";
export { runLab } from "./run.js";
export { upCourse, upLab } from "./up.js";

// In Node.js 20, `{ ...record, added }` gives each result a hidden class of its own. That takes ten
// times as long as a copy, costs hundreds of bytes for as long as the object lives, and defeats the
// inline caches of all code that reads it. V8 does this only if the spread comes first. So the bundle
// gets an empty spread before it, which changes nothing else.
import { parseAst } from "rolldown/parseAst";
import { Visitor } from "rolldown/utils";

export function withSharedShapes(code) {
  const cuts = [];
  new Visitor({
    ObjectExpression({ properties: [first] }) {
      if (first?.type === "SpreadElement") cuts.push(first.start);
    },
  }).visit(parseAst(code));
  cuts.sort((a, b) => a - b);
  return [0, ...cuts].map((start, index) => code.slice(start, cuts[index])).join("...null, ");
}

/** It runs last, since the bundler would remove an empty spread. */
export const sharedShapes = {
  name: "shared-shapes",
  generateBundle(_options, files) {
    for (const file of Object.values(files))
      if (file.type === "chunk") file.code = withSharedShapes(file.code);
  },
};

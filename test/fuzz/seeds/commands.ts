import { TEXT_WORDS, type Seeds } from "../target.js";

export function seeds(): Seeds {
  const parameters = [
    { name: "amount", help: "h", type: "amount", isRequired: true },
    { name: "maxFee", help: "h" },
  ];
  const commands = [{ name: "my-one", summary: "s", help: ["a b"], parameters }];
  return { file: [JSON.stringify({ plugins: ["a"], commands })] };
}

export const words = [...TEXT_WORDS, '"flag"', '"count"', '"__proto__"', "\\u001b", "null", "[]"];

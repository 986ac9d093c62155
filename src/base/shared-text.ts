const TEXTS_MAX = 2_000;

const texts = new Map<string, string>();

/**
 * An equal text, which is the very same one as last time unless very many others came between. For
 * what every node keeps, since a simulation has up to 100,000 of them in one process.
 */
export function sharedText<Text extends string>(text: Text): Text {
  const known = texts.get(text);
  if (known !== undefined) return known as Text;
  if (texts.size >= TEXTS_MAX) texts.clear();
  texts.set(text, text);
  return text;
}

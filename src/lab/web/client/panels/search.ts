// Finds a node by its name, or by a part of it.
import { tell } from "../actions.js";
import { byId, fill, html } from "../dom.js";

let names: readonly string[] = [];

export function offerToFind(all: readonly string[]): void {
  if (JSON.stringify(all) === JSON.stringify(names)) return;
  names = all;
  fill(byId("node-names"), ...names.map((value) => html("option", { value })));
}

const folded = (text: string): string => text.normalize("NFC").trim().toLowerCase();

export function listenToSearch(onFound: (name: string) => void): void {
  const input = byId<HTMLInputElement>("find");
  function find(): void {
    const wanted = folded(input.value);
    if (!wanted) return;
    const found =
      names.find((name) => name === input.value) ??
      names.find((name) => folded(name) === wanted) ??
      names.find((name) => folded(name).includes(wanted));
    if (found === undefined)
      tell({ lines: [], error: `No node has "${input.value}" in its name.` });
    else onFound(found);
  }
  byId("find-form").addEventListener("submit", (event) => {
    event.preventDefault();
    find();
  });
  // A name that is picked from the list needs no Enter.
  input.addEventListener("change", () => names.includes(input.value) && find());
}

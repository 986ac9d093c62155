// Every element of the page is made here, where a string can only become a text node.
type Attributes = Readonly<Record<string, string | number | undefined>>;
export type Child = Node | string | false | undefined;

const SVG = "http://www.w3.org/2000/svg";

export function setAttributes(element: Element, attributes: Attributes): void {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === undefined) element.removeAttribute(name);
    else element.setAttribute(name, `${value}`);
  }
}

/** The focus stays with the child that has the same `data-key`. */
export function fill(parent: Element, ...children: Child[]): void {
  const focused = document.activeElement;
  const key = parent.contains(focused) ? focused?.getAttribute("data-key") : undefined;
  parent.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
  if (!key) return;
  const heirs = [...parent.querySelectorAll<HTMLElement>("[data-key]")];
  heirs.find((each) => each.dataset.key === key)?.focus({ preventScroll: true });
}

function made<Made extends Element>(
  element: Made,
  attributes: Attributes,
  children: Child[],
): Made {
  setAttributes(element, attributes);
  element.append(...children.filter((child) => child !== false && child !== undefined));
  return element;
}

export const html = (tag: string, attributes: Attributes = {}, ...children: Child[]): HTMLElement =>
  made(document.createElement(tag), attributes, children);

export const svg = (tag: string, attributes: Attributes = {}, ...children: Child[]): SVGElement =>
  made(document.createElementNS(SVG, tag), attributes, children);

export const byId = <Found extends Element = HTMLElement>(id: string): Found =>
  document.querySelector<Found>(`#${id}`)!;

export function button(label: string, key: string, onClick: () => unknown): HTMLElement {
  const element = html("button", { type: "button", "data-key": key }, label);
  element.addEventListener("click", () => void onClick());
  return element;
}

/** A live region speaks whenever it is written, even with the same words. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

/** Unlike `disabled`, this leaves the focus where it is. */
export const setAvailable = (element: Element, isAvailable: boolean): void =>
  element.setAttribute("aria-disabled", `${!isAvailable}`);

export const isAvailable = (element: Element): boolean =>
  element.getAttribute("aria-disabled") !== "true";

export const remPx = (): number => parseFloat(getComputedStyle(document.documentElement).fontSize);

// The little of the DOM that the page uses. Its full types would let `window` pass in a node's code.
export interface PageElement {
  append(...children: (PageElement | string)[]): void;
  setAttribute(name: string, value: string): void;
}

export interface Page {
  readonly documentElement: PageElement;
  createElement(tag: string): PageElement;
  toString(): string;
}

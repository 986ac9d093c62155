// The pieces that the panels share.
import { Fragment, type ComponentChildren, type TargetedEvent, type VNode } from "preact";
import { useState } from "preact/hooks";
import { act } from "../actions.js";

/** A second press does nothing while the first is under way. */
function useAction(action: string): [isBusy: boolean, run: (fields: object) => void] {
  // By its name, since Cut turns into Heal before the lab has answered.
  const [underWay, setUnderWay] = useState<string>();
  const isBusy = underWay === action;
  function run(fields: object): void {
    if (isBusy) return;
    setUnderWay(action);
    void act(action, fields).finally(() =>
      setUnderWay((now) => (now === action ? undefined : now)),
    );
  }
  return [isBusy, run];
}

interface OrderProps {
  readonly action: string;
  readonly fields: object;
  readonly children: ComponentChildren;
}

/** A button that has the lab do something. */
export function Order({ action, fields, children }: OrderProps): VNode {
  const [isBusy, run] = useAction(action);
  return (
    <button type="button" aria-busy={isBusy} onClick={() => run(fields)}>
      {children}
    </button>
  );
}

/** The same, with the values of the inputs that it holds as further fields. */
export function OrderForm(props: OrderProps & { readonly label: string }): VNode {
  const [isBusy, run] = useAction(props.action);
  function onSubmit(event: TargetedEvent<HTMLFormElement>): void {
    event.preventDefault();
    const inputs = event.currentTarget.querySelectorAll<HTMLInputElement>("[name]");
    const typed = [...inputs].map(
      ({ name, type, value }) => [name, type === "number" ? Number(value) : value] as const,
    );
    run({
      ...props.fields,
      ...Object.fromEntries(typed),
    });
  }
  return (
    <form class="fields order" onSubmit={onSubmit}>
      {props.children}
      <button aria-busy={isBusy}>{props.label}</button>
    </form>
  );
}

export function Field(props: {
  label: string;
  name: string;
  example: string;
  isCount?: boolean;
}): VNode {
  return (
    <label>
      {props.label}
      <input
        type={props.isCount ? "number" : "text"}
        name={props.name}
        defaultValue={props.example}
        required
        autocomplete="off"
      />
    </label>
  );
}

export function Facts({ pairs }: { pairs: readonly [string, string | undefined][] }): VNode {
  return (
    <dl>
      {pairs.map(([term, value]) =>
        value ? (
          <Fragment>
            <dt>{term}</dt>
            <dd>{value}</dd>
          </Fragment>
        ) : undefined,
      )}
    </dl>
  );
}

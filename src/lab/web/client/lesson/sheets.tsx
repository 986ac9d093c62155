// What is too large for the panel, and lies over the picture instead.
import type { VNode } from "preact";
import type { CourseState, PaymentTrace } from "../../../shapes.js";

interface ListProps {
  readonly course: CourseState;
  readonly onPick: (number: number) => void;
}

export const CourseList = ({ course, onPick }: ListProps): VNode => (
  <nav id="course" class="sheet" aria-label="Lessons">
    <h2>The course</h2>
    <ol>
      {course.lessons.map(({ title, about, isFinished }, position) => {
        const isOpen = position + 1 === course.number && !course.isChoosing;
        return (
          <li key={position}>
            <button type="button" aria-current={isOpen} onClick={() => onPick(position + 1)}>
              <strong>{`${position + 1}. ${title}`}</strong>
              <em>
                {[isFinished && "✓ finished", isOpen && "you are here"].filter(Boolean).join(", ")}
              </em>
              <span class="quiet">{about}</span>
            </button>
          </li>
        );
      })}
    </ol>
  </nav>
);

/** What each node learned from one payment, beside what it learned from another. */
export function Comparison({ payments }: { payments: readonly PaymentTrace[] }): VNode {
  const nodes = new Set(payments.flatMap(({ learned }) => learned.map(({ node }) => node)));
  const factsOf = (name: string, { learned }: PaymentTrace): readonly string[] =>
    learned.find(({ node }) => node === name)?.facts ?? ["Nothing."];
  return (
    <div
      id="comparison"
      class="sheet"
      role="region"
      aria-label="What each node was told"
      tabIndex={0}
    >
      <table>
        <thead>
          <tr>
            <th scope="col">Told to</th>
            {payments.map(({ number, by }) => (
              <th key={number} scope="col">{`Payment ${number}, by ${by}`}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {[...nodes].map((name) => (
            <tr key={name}>
              <th scope="row">{name}</th>
              {payments.map((payment) => (
                <td key={payment.number}>
                  {factsOf(name, payment).map((fact) => (
                    <p key={fact}>{fact}</p>
                  ))}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

// The commitment that each end of a Lightning channel holds, and those that it has revoked.
import type { VNode } from "preact";
import type { ChannelCommitments, HeldCommitments } from "../../../chain-shapes.js";
import { blocks } from "../chain/chain-words.js";
import { grouped } from "../words.js";

function Held({ held, ends }: { held: HeldCommitments; ends: readonly string[] }): VNode {
  const { holder, commitments, delayBlocks } = held;
  const hasLocks = commitments.some(({ locked }) => locked > 0);
  return (
    <div class="commitments" tabIndex={0} role="group" aria-label={`Commitments of ${holder}`}>
      <table>
        <caption title={`If ${holder} publishes one, its share waits ${blocks(delayBlocks)}.`}>
          {holder}'s commitments
        </caption>
        <thead>
          <tr>
            <th>number</th>
            {ends.map((name) => (
              <th>to {name}</th>
            ))}
            {hasLocks && <th>locked</th>}
          </tr>
        </thead>
        <tbody>
          {commitments.map(({ number, sides, locked, isPublished }, age) => (
            <tr key={number} class={age > 0 ? "revoked" : "latest"}>
              <th>
                {number}, {age > 0 ? "revoked" : "latest"}
                {isPublished && <b class="error">, published</b>}
              </th>
              {[...sides, ...(hasLocks ? [locked] : [])].map((amount) => (
                <td>{grouped(amount)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function Commitments({ channel }: { channel: ChannelCommitments }): VNode {
  return (
    <>
      {channel.held.map((held) => (
        <Held held={held} ends={channel.ends} />
      ))}
      <p class="quiet">
        A commitment is a signed transaction that would close the channel, and pay this out, less a
        fee. Each side holds its own.
      </p>
    </>
  );
}

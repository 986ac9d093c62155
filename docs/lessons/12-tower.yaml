title: A tower keeps watch
about: The cheat that succeeded, tried again on a node that has a watchtower.
nodes: [alice, { name: bob, meetingPoints: [Shop], tower: wendy }, wendy]
links:
  - { from: alice, to: bob, amount: 100k, type: lightning }
faults: [pause chain]
steps:
  - say: >
      In lesson 8, Alice robbed Bob while his node was off. This time Bob has a watchtower: Wendy,
      whose node stays on. She has no channel with either of them. Alice pays Bob 70,000, and revokes
      the commitment that gave her all 100,000.
    do: alice pay bob 70000
    expect:
      - { channel: [alice, bob], sides: [30k, 70k] }
  - say: >
      For each commitment that Alice revoked, Bob has signed a penalty and sent it to Wendy. It is
      sealed with that commitment's transaction id, which Wendy does not know. So she learns neither
      the channel nor any amount.
    do: bob towers
    expect:
      - { node: wendy, balance: 0 }
  - say: His tower is up to date, so Bob goes on holiday again, and switches off his node.
    do: stop bob
    expect:
      - { node: bob, balance: 70k }
  - say: Alice publishes the revoked commitment, as before. It waits for the next block.
    do: cheat alice bob
    expect:
      - { channel: [alice, bob], state: closing }
  - say: >
      A block is mined, and Wendy reads it. The commitment's id opens one of the sealed penalties,
      and she publishes it. She needs no key of Bob's, and cannot change whom it pays.
    do: mine
    expect:
      - { node: alice, gainAtMost: 0 }
  - say: >
      The penalty is in a block, long before Alice's 144 blocks are over. It has taken her coins to
      Bob's wallet, while his node is still off. Wendy gets nothing.
    do: mine
    expect:
      - { node: alice, gainAtMost: 0 }
      - { node: wendy, gainAtMost: 0 }
  - say: >
      Bob returns, and finds nearly the whole channel in his wallet. He had to trust Wendy to keep
      watch, but never with his money.
    do: start bob
    expect:
      - { node: bob, balance: 0, gainAtLeast: 90k }
      - { node: alice, gainAtMost: 0 }

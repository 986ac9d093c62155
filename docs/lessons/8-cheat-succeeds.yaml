title: A cheat that succeeds
about: Why a Lightning node must not stay away for long.
nodes: [alice, { name: bob, meetingPoints: [Shop] }]
links:
  - { from: alice, to: bob, amount: 100k, type: lightning }
faults: [pause chain]
steps:
  - say: >
      The same Lightning channel as in the last lesson. Alice pays Bob 70,000, and revokes the
      commitment that gave her all 100,000.
    do: alice pay bob 70000
    expect:
      - { channel: [alice, bob], sides: [30k, 70k] }
  - say: This time Bob goes on holiday, and switches off his node.
    do: stop bob
    expect:
      - { node: bob, balance: 70k }
  - say: Alice publishes the revoked commitment. It waits for the next block.
    do: cheat alice bob
    expect:
      - { channel: [alice, bob], state: closing }
  - say: >
      A block is mined, with that commitment in it. Alice must wait 144 blocks for the coins. That is
      Bob's time to send a penalty, but his node is off, and reads no blocks.
    do: mine
    expect:
      - { node: alice, gainAtMost: 0 }
  - say: >
      143 blocks go by, so the next is the 144th, and the wait is over. Alice's node publishes a
      sweep: a transaction that moves the coins into her own wallet. It waits for that block.
    do: mine 143
    expect:
      - { node: bob, gainAtMost: 0 }
  - say: >
      The sweep is in a block, so the coins are Alice's for good: nearly the whole channel, with the
      70,000 that were Bob's.
    do: mine
    expect:
      - { node: alice, balance: 0, gainAtLeast: 90k }
  - say: >
      Bob returns, and his node finds the cheat. It still has the secret, but the coins are gone, and
      his wallet gets nothing. A Lightning channel needs no trust, but it needs a node that keeps
      watch. In lesson 12, another node does that for him.
    do: start bob
    expect:
      - { node: bob, balance: 0, gainAtMost: 0 }
      - { node: alice, gainAtLeast: 90k }

title: Rebalancing around a ring
nodes: [{ name: alice, meetingPoints: [Home] }, bob, carol]
links:
  - { from: alice, to: bob, amount: 100k }
  - { from: bob, to: carol, amount: 100k }
  - { from: carol, to: alice, amount: 100k }
steps:
  - say: All of Alice's money is in her channel with Bob. She can pay nothing straight to Carol.
    do: graph
  - say: She can move it without the chain. She pays herself, out through Bob and in through Carol.
    do: alice pay alice 50000 --link bob --in-link carol
  - say: Everyone owns what they owned before, but now each channel can pay both ways.
    do: graph
  - say: And Carol is one hop away.
    do: alice pay carol 10000 --link carol
expect:
  - { payment: 1, status: committed, hops: 3 }
  - { payment: 2, status: committed, hops: 1 }
  - { node: alice, balance: 90000 }
  - { node: bob, balance: 100000 }
  - { node: carol, balance: 110000 }

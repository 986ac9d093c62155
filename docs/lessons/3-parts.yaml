title: A payment in parts
nodes: [alice, bob, carol, { name: dave, meetingPoints: [Shop] }]
links:
  - { from: alice, to: bob, amount: 60k }
  - { from: alice, to: carol, amount: 60k }
  - { from: bob, to: dave, amount: 60k }
  - { from: carol, to: dave, amount: 60k }
steps:
  - say: Alice has 120,000 satoshi, but no single route carries more than 60,000.
    do: graph
  - say: So a payment of 100,000 goes in parts, each on a route of its own.
    do: alice pay dave 100000
  - say: >
      All parts are locked to the same preimage. Dave reveals it only when the last has arrived,
      because it is Alice's proof that she has paid in full.
    do: trace
  - say: It is all or nothing. The 20,000 that are left do not pay for 30,000, and no part of it moves.
    do: alice pay dave 30000
    fails: true
expect:
  - { payment: 1, status: committed, parts: 2 }
  - { payment: 2, status: cancelled }
  - { node: alice, balance: 20000 }
  - { node: dave, balance: 100000 }

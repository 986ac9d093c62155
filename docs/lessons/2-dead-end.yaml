title: A dead end, and backtracking
nodes: [alice, bob, carol, dave, { name: erin, meetingPoints: [Shop] }]
links:
  - { from: alice, to: bob, amount: 100k }
  - { from: bob, to: erin, amount: 5k }
  - { from: alice, to: carol, amount: 100k }
  - { from: carol, to: dave, amount: 100k }
  - { from: dave, to: erin, amount: 100k }
steps:
  - say: >
      There are two ways from Alice to Erin's shop. Alice knows only that Bob is one hop from it, and
      Carol two. She cannot see that Bob's channel to Erin is small.
    do: graph
  - say: A small payment takes the short way.
    do: alice pay erin 1000
  - say: A large one tries the short way too, finds that it ends at Bob, backs up, and asks Carol.
    do: alice pay erin 40000
  - say: No money was locked until a whole route was found, so the dead end cost only two messages.
    do: trace
expect:
  - { payment: 1, status: committed, hops: 2 }
  - { payment: 2, status: committed, hops: 3 }
  - { node: alice, balance: 159000 }
  - { node: erin, balance: 41000 }

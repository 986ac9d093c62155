title: A first payment
nodes:
  - alice
  - { name: bob, meetingPoints: [Market] }
  - { name: carol, externalMeetingPoints: [Market] }
links:
  - { from: alice, to: bob, amount: 100k }
  - { from: bob, to: carol, amount: 100k }
steps:
  - say: >
      Alice has a channel with Bob, and Bob has one with Carol. A channel holds a fixed amount, and
      a payment moves some of it from one side to the other. Nothing goes on the chain.
    do: graph
  - say: Alice pays her neighbour. Both sign the new balance, and that is all.
    do: alice pay bob 10000
  - say: >
      Alice has no channel with Carol, and nobody knows the whole network. So each of the two
      searches toward a meeting point, here Bob's Market, and the payment goes where they meet.
    do: alice pay carol 25000
  - say: >
      Bob could not have kept the money. Both hops were locked to a secret, the preimage, that only
      Carol knew. She had to show it to collect from Bob, and only with it could he collect from Alice.
    do: trace
  - say: Bob has gained 25,000 on one channel, and lost as much on the other.
    do: graph
expect:
  - { node: alice, balance: 65000 }
  - { node: bob, balance: 110000 }
  - { node: carol, balance: 25000 }
  - { payment: 2, status: committed, hops: 2 }

title: A payment in parts
about: What happens when no single route is large enough.
nodes:
  - { name: alice, externalMeetingPoints: [Shop] }
  - bob
  - carol
  - { name: dave, meetingPoints: [Shop] }
links:
  - { from: alice, to: bob, amount: 60k }
  - { from: alice, to: carol, amount: 60k }
  - { from: bob, to: dave, amount: 60k }
  - { from: carol, to: dave, amount: 60k }
steps:
  - say: >
      Alice has 120,000 satoshi, in her channels with two neighbours. A node calls a neighbour its
      peer, and the connection to it a link. She has two routes to Dave, through Bob and through
      Carol, and neither can carry more than 60,000.
    do: graph
    expect:
      - { node: alice, balance: 120k }
  - say: She pays Dave 100,000 all the same. Her node splits the payment in two parts, and finds a route for each.
    do: alice pay dave 100000
    name: split
    expect:
      - { payment: split, status: committed, parts: 2 }
  - say: >
      Here it is once more. The locks of both parts need the same preimage. Dave shows it only once
      both have reached him, because it is Alice's proof that she has paid in full.
    do: trace split
    expect:
      - { node: dave, balance: 100k }
  - say: >
      So a payment is all or nothing. Alice tries to pay 30,000 more, with only 20,000 left. It
      fails, and no part of it moves.
    do: alice pay dave 30000
    name: short
    fails: true
    expect:
      - { payment: short, status: cancelled }
      - { node: alice, balance: 20k }
      - { node: dave, balance: 100k }
  - say: Dave wants to give Alice some money back.
    task: Have Dave pay Alice an amount that has to go in two parts.
    until:
      - { payment: any, from: dave, to: alice, parts: 2 }
    hint: Look at Dave's side of his two channels. Pay more than either holds, and no more than both.
    solution: dave pay alice 80000

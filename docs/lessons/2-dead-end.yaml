title: A dead end, and backtracking
about: How a search finds a route, though no node sees the whole network.
nodes: [alice, bob, carol, dave, { name: erin, meetingPoints: [Shop] }]
links:
  - { from: alice, to: bob, amount: 100k }
  - { from: bob, to: erin, amount: 5k }
  - { from: alice, to: carol, amount: 100k }
  - { from: carol, to: dave, amount: 100k }
  - { from: dave, to: erin, amount: 100k }
steps:
  - say: >
      There are two ways from Alice to Erin's meeting point, Shop. You see both, but Alice knows only
      that Bob is one hop from Shop, and Carol two. She cannot see that Bob's channel to Erin holds
      just 5,000.
    do: graph
    expect:
      - { channel: [bob, erin], sides: [5k, 0] }
  - say: >
      Alice pays Erin 1,000. Shop is at Erin's own node, so only Alice has to search. She asks the
      nearer neighbour first, and the payment takes the short way, through Bob.
    do: alice pay erin 1000
    name: small
    expect:
      - { payment: small, status: committed, route: [alice, bob, erin] }
  - say: >
      Now she pays 40,000, and again asks Bob first. He has only 4,000 left toward Erin: a dead end.
      The search backs up to Alice, who asks Carol.
    do: alice pay erin 40000
    name: large
    expect:
      - { payment: large, status: committed, route: [alice, carol, dave, erin] }
  - say: >
      Here it is once more. Nothing was locked until a whole route was found, so the dead end cost
      only two messages: Alice's question, and Bob's no.
    do: trace large
    expect:
      - { channel: [bob, erin], sides: [4k, 1k] }
      - { node: erin, balance: 41k }
  - say: >
      A channel's size is fixed, but a node can open another, with all of it on its own side. Click
      the node and scroll to "Open a channel", or use a command like "link alice dave 50000".
    task: Get 20,000 from Alice to Erin in one payment, by way of Bob.
    until:
      - { payment: any, from: alice, to: erin, amount: 20k, via: bob }
    hint: Bob needs more on his side toward Erin. Open a channel from bob to erin first, and then pay.
    solution: [link bob erin 50000, alice pay erin 20000]

title: A cheat that succeeds, because its victim stays away
nodes: [alice, { name: bob, meetingPoints: [Shop] }]
links:
  - { from: alice, to: bob, amount: 100k, type: lightning }
steps:
  - say: Alice pays Bob, and revokes the commitment that gave her everything.
    do: alice pay bob 70000
  - say: Bob goes on holiday, and switches off his node.
    do: stop bob
  - say: Alice publishes the old commitment.
    do: cheat alice bob
  - say: Bob has 144 blocks to object, which is about a day. The chain does not know that he could.
    do: mine 150
  - say: Alice's wait is over, and her node has swept the coins into her wallet. One more block buries that.
    do: mine
  - say: Bob returns, and finds the cheat. His secret opens an output that is spent.
    do: start bob
  - say: A Lightning channel needs no trust in the peer, but it needs a node that keeps watch.
    do: bob history
expect:
  - { node: alice, balance: 0, gainAtLeast: 90000 }
  - { node: bob, balance: 0, gainAtMost: 0 }

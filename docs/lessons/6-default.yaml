title: An IOU whose issuer defaults
nodes: [alice, { name: bob, meetingPoints: [Shop] }]
links:
  - { from: alice, to: bob, amount: 100k }
steps:
  - say: >
      An IOU channel has no coins in it. What Alice pays becomes a debt, which she has signed. Bob
      decides how large he lets it grow.
    do: bob trust alice 40000
  - say: Alice buys something.
    do: alice pay bob 30000
  - say: The channel has room for more, but Bob's trust has not.
    do: alice pay bob 30000
    fails: true
  - say: Alice switches off her node, and is never seen again.
    do: stop alice
  - say: Bob wants his money. But only Alice's wallet can pay an IOU, and no signature forces it to.
    do: bob withdraw alice 0 --force --yes
  - say: >
      He is owed 30,000 satoshi for ever. Trust has capped the loss; a Lightning channel would have
      prevented it.
    do: bob getbalance
expect:
  - { payment: 2, status: cancelled }
  - { node: bob, balance: 30000, gainAtMost: 0 }

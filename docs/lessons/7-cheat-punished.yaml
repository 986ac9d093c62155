title: A cheat that is punished
nodes: [alice, { name: bob, meetingPoints: [Shop] }]
links:
  - { from: alice, to: bob, amount: 100k, type: lightning }
steps:
  - say: >
      In a Lightning channel the coins are on the chain, and each side holds a signed transaction,
      its commitment, that pays out the balances. Alice's first one gives her everything.
    do: graph
  - say: >
      With each payment she gets a new commitment, and revokes the old one: she hands Bob a secret
      with which he can take her share of it.
    do: alice pay bob 70000
  - say: But the old commitment is still a valid transaction. She publishes it.
    do: cheat alice bob
  - say: Her share of it is frozen for 144 blocks. Bob's node reads every block, and has the secret.
    do: mine 2
  - say: Bob has taken the whole channel, with the 30,000 satoshi that really were Alice's.
    do: bob history
  - say: When her wait is over, nothing is left.
    do: mine 144
expect:
  - { node: bob, balance: 0, gainAtLeast: 90000 }
  - { node: alice, balance: 0, gainAtMost: 0 }

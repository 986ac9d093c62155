title: An IOU that is never paid
about: What a channel's money really is, and what it means to trust a neighbour.
nodes: [alice, { name: bob, meetingPoints: [Shop] }]
links:
  - { from: alice, to: bob, amount: 100k }
steps:
  - say: >
      Real bitcoin is on the chain, a public record of who owns which coins. A node's own coins
      there are its wallet; the picture shows only how much that has changed. The channels so far
      hold no coins at all. They are IOUs, short for "I owe you": what Alice pays becomes a debt.
    do: graph
    expect:
      - { channel: [alice, bob], type: iou, sides: [100k, 0] }
  - say: Bob decides how large he lets that debt grow. This limit is his trust in Alice, and he sets it to 40,000.
    do: bob trust alice 40000
    expect:
      - { node: bob, balance: 0 }
  - say: Alice buys something for 30,000. That is Bob's side now, and what she owes him. No wallet has changed.
    do: alice pay bob 30000
    name: first
    expect:
      - { payment: first, status: committed }
      - { node: bob, balance: 30k, gainAtMost: 0 }
  - say: >
      She tries it again. Her side has enough, but she would then owe 60,000, which is more than Bob
      trusts her for. The payment fails.
    do: alice pay bob 30000
    name: second
    fails: true
    expect:
      - { payment: second, status: cancelled }
  - say: Alice switches off her node, and is never seen again.
    do: stop alice
    expect:
      - { channel: [alice, bob], sides: [70k, 30k] }
  - say: >
      Bob wants real coins, so he withdraws: he closes the channel, and asks for his side. But only
      Alice's wallet can pay her debt, and nothing on the chain forces it to.
    do: bob withdraw alice 0 --force --yes
    expect:
      - { channel: [alice, bob], state: closing }
  - say: >
      Bob's wallet gets nothing, and he is owed 30,000 for ever. His trust has kept the loss small.
      A Lightning channel would have prevented it: there, the coins are put on the chain first.
    do: graph
    expect:
      - { node: bob, balance: 30k, gainAtMost: 0 }
  - say: >
      A new customer, Carol, comes along. She has no channel yet. Like every node here, she begins
      with plenty of coins in her wallet.
    do: add carol
    expect:
      - { node: carol, balance: 0 }
  - task: Have Carol pay Bob 30,000, over a channel in which he need not trust her.
    until:
      - { channel: [carol, bob], type: lightning, sidesAtLeast: [0, 30k] }
      - { payment: any, from: carol, to: bob }
    hint: Open a channel from carol to bob, of the kind Lightning. In a command, that is --type lightning. Then pay.
    solution: [link carol bob 100000 --type lightning, carol pay bob 30000]

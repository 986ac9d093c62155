title: A crash in the middle of a payment
about: Why nobody loses money when a node fails at the worst moment.
nodes: [alice, bob, { name: carol, meetingPoints: [Shop] }]
links:
  - { from: alice, to: bob, amount: 100k }
  - { from: bob, to: carol, amount: 100k }
steps:
  - say: >
      Alice is going to pay Carol through Bob. The worst moment for Bob to crash is when Carol has
      taken his money, and he has not yet taken Alice's. He is still running, but the lab is now set
      to kill his node just then.
    do: kill bob --at preimage
    expect:
      - { node: bob, balance: 100k }
  - say: >
      Alice pays 30,000. Both locks are set, and Carol shows Bob the preimage. Bob crashes before he
      can show it to Alice. She hears nothing, so her payment is neither made nor cancelled: it is
      pending.
    do: alice pay carol 30000
    name: caught
    fails: true
    expect:
      - { payment: caught, status: pending }
  - say: >
      Alice's 30,000 stay locked in her channel with Bob, on neither side. She cannot just take them back,
      and must not pay again, for Bob may still claim them.
    do: graph
    expect:
      - { channel: [alice, bob], sides: [70k, 0] }
  - say: >
      Bob starts again. A node writes what it learns to its disk before it acts on it, so he still
      has the preimage. He shows it to Alice, and the same payment goes on from where it stopped.
    do: start bob
    expect:
      - { payment: caught, status: committed }
  - say: Alice has paid once, Carol has her 30,000, and Bob owns 100,000 as before. The crash has cost only time.
    do: graph
    expect:
      - { node: alice, balance: 70k }
      - { node: bob, balance: 100k }
      - { node: carol, balance: 30k }
  - say: Bob crashes once more, and this time he stays down. No payment was under way, so nothing is locked.
    do: kill bob
    expect:
      - { channel: [alice, bob], sides: [70k, 30k] }
  - task: Get another 10,000 from Alice to Carol, without starting Bob.
    until:
      - { payment: any, from: alice, to: carol, amount: 10k }
    allow: [link, pay, add]
    hint: Her only route goes through Bob. Open a channel from alice to carol, and then pay.
    solution: [link alice carol 50000, alice pay carol 10000]

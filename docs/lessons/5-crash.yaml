title: A crash in the middle of a payment
nodes: [alice, bob, { name: carol, meetingPoints: [Shop] }]
links:
  - { from: alice, to: bob, amount: 100k }
  - { from: bob, to: carol, amount: 100k }
steps:
  - say: >
      The worst moment for Bob to crash is when Carol has taken his money, and he has not yet
      collected from Alice. The lab pulls his plug just then.
    do: kill bob --at preimage
  - say: Alice hears nothing back. Her payment is neither made nor cancelled, but pending.
    do: alice pay carol 30000
    fails: true
  - say: Her 30,000 stay locked. She must not pay again, for Bob may still claim them.
    do: graph
  - say: >
      A node writes each step to its disk before it tells anyone. So Bob wakes up with the preimage,
      and shows it to Alice.
    do: start bob
  - say: The payment is committed on both hops, and nobody has lost a satoshi.
    do: graph
expect:
  - { payment: 1, status: committed }
  - { node: alice, balance: 70000 }
  - { node: bob, balance: 100000 }
  - { node: carol, balance: 30000 }

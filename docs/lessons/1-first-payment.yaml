title: A first payment
about: What a channel is, and how money reaches someone you have no channel with.
nodes:
  - { name: alice, externalMeetingPoints: [Market] }
  - { name: bob, meetingPoints: [Market] }
  - { name: carol, externalMeetingPoints: [Market] }
links:
  - { from: alice, to: bob, amount: 100k }
  - { from: bob, to: carol, amount: 100k }
steps:
  - say: >
      Alice, Bob and Carol each run a node: a program that pays and is paid, in satoshi, the
      smallest unit of bitcoin. A line between two nodes is a channel: a fixed amount, here 100,000,
      with a side for each of them. A node owns the sum of its sides. "IOU", "wallet" and "chain"
      can wait until lesson 6.
    do: graph
    expect:
      - { channel: [alice, bob], sides: [100k, 0] }
      - { channel: [bob, carol], sides: [100k, 0] }
  - say: >
      Alice pays Bob 10,000, from her side to his. He is one channel away: one hop. She sets the
      amount aside, in a lock. Bob opens the lock with a secret that he made up for this payment,
      the preimage.
    do: alice pay bob 10000
    name: near
    expect:
      - { payment: near, status: committed, route: [alice, bob] }
      - { channel: [alice, bob], sides: [90k, 10k] }
  - say: >
      Alice has no channel with Carol, yet pays her 25,000. Both search for Market, a meeting point
      at Bob's node: Alice as the payer, and Carol as the payee, who is paid. Where their searches
      meet, there is a route, here of two hops. Each hop gets a lock.
    do: alice pay carol 25000
    name: far
    expect:
      - { payment: far, status: committed, route: [alice, bob, carol] }
      - { node: carol, balance: 25k }
  - say: >
      Here is that payment once more. Bob could not have kept the money. Both locks needed the same
      preimage, and only Carol knew it. She had to show it to take Bob's 25,000, and only then could
      he take Alice's.
    do: trace far
    expect:
      - { payment: far, hops: 2, fee: 0 }
  - say: >
      Toward Alice, Bob's side is now 35,000: the 10,000 that she paid him, and 25,000 for Carol.
      Toward Carol, it has fallen by those 25,000, to 75,000. Passing a payment on has made him
      neither richer nor poorer.
    do: graph
    expect:
      - { channel: [alice, bob], sides: [65k, 35k] }
      - { channel: [bob, carol], sides: [75k, 25k] }
  - say: >
      Money can go back the way it came. You can pay with the Pay form, or with a command like
      "alice pay bob 10000".
    task: Have Carol pay Alice, so that Alice owns exactly 72,000.
    until:
      - { payment: any, from: carol, to: alice }
      - { node: alice, balance: 72k }
    hint: Alice has 65,000. Make a payment from carol to alice, of what is missing.
    solution: carol pay alice 7000

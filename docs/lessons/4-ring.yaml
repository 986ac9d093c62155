title: Rebalancing around a ring
about: How a node moves its own money from one of its channels to another.
nodes:
  - { name: alice, meetingPoints: [Home] }
  - { name: bob, externalMeetingPoints: [Home] }
  - { name: carol, externalMeetingPoints: [Home] }
links:
  - { from: alice, to: bob, amount: 100k }
  - { from: bob, to: carol, amount: 100k }
  - { from: carol, to: alice, amount: 100k }
steps:
  - say: >
      Three channels make a ring, and each node owns 100,000. All of Alice's money is in her channel
      with Bob. Her side of the channel with Carol is 0, so she can pay nothing over that one.
    do: graph
    expect:
      - { channel: [alice, bob], sides: [100k, 0] }
      - { channel: [alice, carol], sides: [0, 100k] }
  - say: >
      So she pays herself 50,000: out through Bob, and back in through Carol. That is called
      rebalancing.
    do: alice pay alice 50000 --link bob --in-link carol
    name: round
    expect:
      - { payment: round, status: committed, route: [alice, bob, carol, alice] }
  - say: Everyone still owns 100,000. But each channel now has 50,000 on either side, and can pay both ways.
    do: graph
    expect:
      - { channel: [alice, bob], sides: [50k, 50k] }
      - { channel: [bob, carol], sides: [50k, 50k] }
      - { channel: [carol, alice], sides: [50k, 50k] }
  - say: Now Alice can pay Carol 10,000 in a single hop.
    do: alice pay carol 10000 --link carol
    name: direct
    expect:
      - { payment: direct, status: committed, route: [alice, carol] }
      - { node: alice, balance: 90k }
  - say: >
      Alice's payment to herself was the command "alice pay alice 50000 --link bob --in-link carol".
      It names the neighbour to leave by, and the one to come back by.
    task: Type a command that raises Alice's side toward Bob to 80,000, and makes nobody richer or poorer.
    until:
      - { channel: [alice, bob], sides: [80k, 20k] }
      - { node: alice, balance: 90k }
      - { node: bob, balance: 100k }
    allow: [pay]
    hint: She lacks 30,000 there. Send it round the ring the other way, out through Carol.
    solution: alice pay alice 30000 --link carol --in-link bob

title: A trampoline
about: A payer lets a peer find the route, and what that costs.
nodes: [alice, bob, carol, dave, erin, frank]
links:
  - { from: alice, to: bob, amount: 200k, type: lightning }
  - { from: bob, to: carol, amount: 80k, type: lightning }
  - { from: bob, to: dave, amount: 80k, type: lightning }
  - { from: carol, to: erin, amount: 80k, type: lightning, fee: { baseMsat: 8000 } }
  - { from: dave, to: erin, amount: 80k, type: lightning, fee: { baseMsat: 12000 } }
  - { from: erin, to: frank, amount: 200k }
steps:
  - say: >
      Alice pays Frank 16,000 by an invoice. She works out the route from her map: through Carol,
      who asks a fee of 8, and not Dave, who asks 12. But the real map has tens of thousands of
      channels, which is much for a phone to fetch and to keep fresh.
    do: alice pay frank 16000 --invoice
    name: invoice
    expect:
      - { payment: invoice, status: committed, route: [alice, bob, carol, erin, frank], fee: 8 }
  - say: >
      This time she does not look at her map. She makes Bob her trampoline: a peer that finds the
      route for her. She bids, which is to name the fee that she will pay. Her onion ends at Bob,
      and holds a second one, the inner onion. That tells him whom to reach: Erin, whom Frank's
      invoice names as a way in, and who is a second trampoline.
    do: alice pay frank 16000 --trampoline
    name: trampoline
    expect:
      - { payment: trampoline, status: committed, by: trampoline, hops: 4, fee: 20 }
  - say: >
      Here it is once more. Without a map Alice cannot know the fee, so she raises her bid after
      each refusal. Bob gives back her locks with bids of 0 and 10, and takes 20. Half of a bid is
      for Erin. From his half, Bob pays Carol 8, and keeps 2.
    do: trace trampoline
    expect:
      - { node: bob, balance: 160002 }
      - { node: erin, balance: 200010 }
  - say: >
      Here is what each node was told, with the invoice on the left and the trampoline on the right.
      On the right, Alice's own route ends at Bob: she never learned that Carol carried the money.
      Bob, who on the left read only his next hop, now read that the money had to reach Erin, but not that it was for Frank.
    do: learned invoice trampoline
    expect:
      - { node: frank, balance: 32k }
  - say: >
      A trampoline can also split a payment. Alice pays 96,000, more than either of Bob's two routes
      can carry. Once he takes her bid, she has one lock out, and he sends two parts. Erin waits for
      both, and passes them on to Frank as one.
    do: alice pay frank 96000 --trampoline
    name: split
    expect:
      - { payment: split, status: committed, by: trampoline, parts: 2, fee: 60 }
      - { node: frank, balance: 128k }
  - say: Bob asks no fee of his own, so a first bid of nothing can be enough.
    task: Have Alice pay someone by trampoline, with no fee.
    until:
      - { payment: any, from: alice, by: trampoline, fee: 0 }
    hint: Pay a peer of Bob's, and choose Trampoline as the way. In a command, that is --trampoline.
    solution: alice pay dave 1000 --trampoline

title: An offer
about: A bill that can be paid again and again, and does not say whose it is.
nodes: [alice, bob, carol, dave]
links:
  - { from: alice, to: bob, amount: 100k, type: lightning }
  - { from: bob, to: carol, amount: 100k, type: lightning, fee: { baseMsat: 1000 } }
  - { from: carol, to: dave, amount: 100k, fee: { baseMsat: 2000 } }
steps:
  - say: >
      Dave takes tips. First Alice pays him 5,000 by an invoice, as in the last lesson, with 3 in
      fees. That has two faults. An invoice is paid only once, so Dave must hand out a new one for
      each tip. And it names him.
    do: alice pay dave 5000 --invoice
    name: invoice
    expect:
      - { payment: invoice, status: committed, by: invoice, hops: 3, fee: 3 }
  - say: >
      So Dave makes an offer: a text that he can print once, for all payers. With it, Alice's node
      asks his for an invoice. The question and the answer travel as onion messages: onions with no
      money, drawn as envelopes. Then she pays that invoice, over a blinded path: a route with a
      hidden end.
    do: alice pay dave 5000 --offer
    name: offer
    expect:
      - { payment: offer, status: committed, by: offer, route: [alice, bob, carol, dave], fee: 3 }
  - say: >
      Here it is once more. Dave made that blinded path, so that Alice can reach him without his
      name. Only its first node is named, here Carol. The rest is sealed, and each node on it can
      read only its own next hop. The lock inside the path has a dashed trail.
    do: trace offer
    expect:
      - { node: dave, balance: 10k }
  - say: >
      Here is what each node was told, with the invoice on the left and the offer on the right.
      Begin with Alice. The invoice named Dave, and his private channel. The offer named only Carol.
      A node is known by its key, a long number, and Dave made up a new one for the offer.
    do: learned invoice offer
    expect:
      - { node: alice, balance: 89994 }
  - say: >
      Now the others. Bob and Carol passed on two messages that they could not read.
      Carol saw that a blinded path began at her, and went on to Dave, but not that it ended there.
      Dave was not told who asked: Alice too made up a key, and gave a blinded path for the answer.
    expect:
      - { node: bob, balance: 100002 }
      - { node: carol, balance: 100004 }
  - say: >
      The offer is not used up. Bob pays the same one, this time 2,000, and gets an invoice of his
      own. Dave's node must be running for that, since it answers each payer.
    do: bob pay dave 2000 --offer
    name: again
    expect:
      - { payment: again, status: committed, by: offer, route: [bob, carol, dave] }
      - { node: dave, balance: 12k }
  - say: Any node can make an offer, and money can go back the way it came.
    task: Have Dave pay Alice 1,000 by offer.
    until:
      - { payment: any, from: dave, to: alice, amount: 1k, by: offer }
    hint: Pay as before, and choose Offer as the way. In a command, that is --offer.
    solution: dave pay alice 1000 --offer

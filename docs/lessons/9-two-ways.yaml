title: Two ways to route, and who learns what
nodes:
  - alice
  - bob
  - { name: carol, meetingPoints: [Market] }
  - dave
  - { name: erin, externalMeetingPoints: [Market] }
links:
  - { from: alice, to: bob, amount: 100k, type: lightning }
  - { from: bob, to: carol, amount: 100k, type: lightning, fee: { baseMsat: 1000 } }
  - { from: carol, to: dave, amount: 100k, type: lightning, fee: { baseMsat: 2000 } }
  - { from: dave, to: erin, amount: 100k, fee: { baseMsat: 3000 } }
steps:
  - say: >
      Alice will pay Erin twice, over the same four channels. The three Lightning channels are
      public: gossip has told the network of them, and of their fees. Erin's IOU channel is private.
    do: graph
  - say: >
      First by a request. Alice and Erin each search toward the meeting point, Carol's Market, and
      every node on the way chooses the next hop itself.
    do: alice pay erin 20000
  - say: >
      This is what was sent to each node. Alice was told the price, but not the route beyond Bob,
      nor who Erin's peer is. The forwarders saw which meeting point was sought, but not by whom.
      Erin got a call, so she saw Alice's network address, though not her key.
    do: learned 1
  - say: >
      Now by a Lightning invoice. Nobody searches: Alice works out the whole route from her map of
      the public channels, and wraps an instruction for each hop in a layer that only it can open.
    do: alice pay erin 20000 --invoice
  - say: >
      Each forwarder read only its own layer, and Erin got no call. But Alice now knows every node
      and every fee, and the invoice had to give away Erin's private channel with Dave.
    do: learned 2
  - say: >
      So a meeting point hides the route from the payer, and needs no map. An onion tells the
      forwarders less, and spares the payer a call. Either way all the locks of a payment had one
      hash, so forwarders who compare notes can tell that they carried the same payment.
    do: graph
expect:
  - { node: alice, balance: 59988 }
  - { node: bob, balance: 100002 }
  - { node: carol, balance: 100004 }
  - { node: dave, balance: 100006 }
  - { node: erin, balance: 40000 }
  - { payment: 1, status: committed, hops: 4, parts: 1 }
  - { payment: 2, status: committed, hops: 4, parts: 1 }

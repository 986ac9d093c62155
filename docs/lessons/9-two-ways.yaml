title: Two ways to route
about: A meeting point beside Lightning's onion, and who learns what from each.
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
      Alice will pay Erin twice, over the same four channels. Bob, Carol and Dave are forwarders:
      they pass payments on, here for a fee of 1, 2 and 3 satoshi. Lightning channels are announced
      to all, so Alice has a map of those three. Erin's IOU channel is private.
    do: graph
    expect:
      - { channel: [carol, dave], type: lightning }
      - { channel: [dave, erin], type: iou }
  - say: >
      First the way that you know, called a request. Alice calls Erin for the amount and the meeting
      point. Both search toward Market, and each node on the way chooses the next hop itself. Erin
      gets 20,000, and Alice pays 6 more in fees.
    do: alice pay erin 20000
    name: request
    expect:
      - { payment: request, status: committed, by: request, hops: 4, fee: 6 }
  - say: >
      Now by an invoice, Lightning's bill. Nobody searches: Alice works out the route from her map.
      She wraps a note for each node in layers, and each can open only its own. That is called an
      onion. The fees are the same.
    do: alice pay erin 20000 --invoice
    name: invoice
    expect:
      - { payment: invoice, status: committed, by: invoice, hops: 4, fee: 6 }
  - say: >
      Here is what each node was told, with the request on the left and the invoice on the right.
      Begin with Alice. The request told her the price, but no node between Bob and Erin. With the
      invoice she knew every node and fee, and Erin's private channel with Dave.
    do: learned request invoice
    expect:
      - { node: alice, balance: 59988 }
  - say: >
      Now the others. With the request, the forwarders saw that Market was sought, and Erin got a
      call. With the invoice, a forwarder read only where to pass it on, and Erin got no call.
      Neither way told a forwarder who paid whom.
    expect:
      - { node: erin, balance: 40k }
  - say: >
      One thing is alike. A lock names its preimage by a fingerprint, the hash, and all locks of one
      payment have the same. So forwarders who compare notes can tell that they carried the same
      payment.
    expect:
      - { node: bob, balance: 100002 }
      - { node: carol, balance: 100004 }
      - { node: dave, balance: 100006 }
  - say: There is a third way, keysend. It sends an onion with the preimage inside, so the payee need not make a bill.
    task: Have Alice pay Dave 5,000 by keysend.
    until:
      - { payment: any, from: alice, to: dave, amount: 5k, by: keysend }
    hint: Pay as before, and choose keysend as the way. In a command, that is --keysend.
    solution: alice pay dave 5000 --keysend

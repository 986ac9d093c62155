title: A cheat that is punished
about: Why a Lightning channel needs no trust.
nodes: [alice, { name: bob, meetingPoints: [Shop] }]
links:
  - { from: alice, to: bob, amount: 100k, type: lightning }
faults: [pause chain]
steps:
  - say: >
      The chain is a row of blocks, which miners add for a fee. A block records transactions, which
      move coins. This Lightning channel began with one, before the lesson: its funding moved
      100,000 from Alice's wallet to a coin that she and Bob can only spend together.
    do: graph
    expect:
      - { channel: [alice, bob], type: lightning, sides: [100k, 0] }
  - say: >
      Each of them holds a commitment: a transaction, signed by the other, that pays out both sides.
      Either can publish theirs at any time, and so needs no trust. Alice's first one gives her
      everything, less the cost of publishing it.
    look: [alice, bob]
    expect:
      - { node: alice, balance: 100k }
  - say: >
      Alice pays Bob 70,000. Both get a new commitment for the lock, and another once it is opened.
      Each time they revoke the old one: Alice hands Bob a secret with which he can take all that it
      pays her, should she ever publish it.
    do: alice pay bob 70000
    look: [alice, bob]
    expect:
      - { channel: [alice, bob], sides: [30k, 70k] }
  - say: Bob's node reads each new block at once. So that you can follow, the lab pauses that for now.
    do: pause bob
    expect:
      - { channel: [alice, bob], state: open }
  - say: >
      Alice cheats. The chain does not know what is revoked, so she publishes her first commitment.
      It gives her the whole channel, less a miner's fee and an anchor, a small coin with which she
      could raise that fee. It waits for the next block.
    do: cheat alice bob
    expect:
      - { channel: [alice, bob], state: closing }
      - { node: alice, gainAtMost: 0 }
  - say: >
      A block is mined, with the old commitment in it. But whoever publishes a commitment must wait
      144 blocks, about a day, for their share. So Alice cannot touch it yet, and Bob, who has the
      secret, can.
    do: mine
    expect:
      - { node: alice, gainAtMost: 0 }
      - { node: bob, gainAtMost: 0 }
  - say: >
      Bob's node reads that block, and sees that the commitment is a revoked one. With Alice's
      secret it signs a penalty: a transaction that sends her whole share to his wallet. It need not
      wait 144 blocks, but only for the next.
    do: resume bob
    expect:
      - { node: alice, gainAtMost: 0 }
  - say: >
      The penalty is in a block, so the coins are Bob's for good: nearly the whole channel, with the
      30,000 that really were Alice's. Her wallet gets nothing. That is why cheating does not pay.
    do: mine
    expect:
      - { node: bob, balance: 0, gainAtLeast: 90k }
      - { node: alice, balance: 0, gainAtMost: 0 }
  - say: Alice has learned her lesson, and Bob gives her another chance.
    task: Open a new Lightning channel from Alice to Bob, and pay him 20,000 over it.
    until:
      - { channel: [alice, bob], type: lightning, sidesAtLeast: [0, 20k] }
      - { payment: any, from: alice, to: bob }
    hint: Open it from alice, of the kind Lightning. In a command, that is --type lightning. Then pay.
    solution: [link alice bob 100000 --type lightning, alice pay bob 20000]
  - say: When both ends agree to close a channel, nobody waits 144 blocks, and each wallet gets its side.
    task: Withdraw the new channel, and mine a block to record that.
    until:
      - { channel: [alice, bob], state: closed }
      - { node: bob, gainAtLeast: 110k }
    allow: [link, pay, withdraw, mine]
    hint: Click the channel, and withdraw it without force. In a command, it is channel 1, their second. Then mine.
    solution: [alice withdraw bob 1 --yes, mine]

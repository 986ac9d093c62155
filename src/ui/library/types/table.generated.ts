// Generated from the table of commands. To renew it: npm run generate

export interface Commands {
  /**
   * Link to another node.
   *
   * One side makes a link without a URL, and hands the URL that it gets to the other side, which
   * makes a link with it. A URL works for one peer only.
   *
   * A link is encrypted, and comes back by itself after either node restarts. It holds no money
   * until someone deposits.
   */
  makelink(fields: MakelinkFields): Promise<MakelinkResult>;
  /**
   * Open a channel on a link, so that you can pay over it.
   *
   * Adds an IOU channel to the link. You can then pay the peer, and through it others, up to
   * this amount. No coins move yet: what you pay becomes a debt that both sides sign, and your
   * wallet pays it on chain when either side withdraws.
   *
   * With --type lightning, coins move from your wallet into the channel at once, and neither
   * side has to trust the other: the chain enforces every payment. It costs a chain fee to open
   * and one to close, and your node must run now and then to guard it.
   *
   * Either side can deposit, and a link can have several channels.
   */
  deposit(fields: DepositFields): Promise<DepositResult>;
  /**
   * Host a meeting point, so that payments can find you.
   *
   * The payer and the payee each search for a way to the same meeting point, and the payment
   * takes the route where the two ways meet. The easiest is for the payee to host one.
   *
   * Other nodes can be paid through yours by naming it under externalMeetingPoints in their
   * settings: by its name, or by the fullID that list shows, which rules out impostors.
   */
  makemeetingpoint(fields: MakemeetingpointFields): Promise<MakemeetingpointResult>;
  /**
   * Ask to be paid, and get a URL for the payer.
   *
   * Makes a request that can be paid once. The payer needs no link to you, only a route to one
   * of your meeting points. This node must be running when the payer pays.
   */
  request(fields: RequestFields): Promise<RequestResult>;
  /**
   * Pay a request, an invoice, an offer or a name.
   *
   * Shows the receipt and the amount, and asks. Nothing is reserved until you say yes. For a
   * request URL it calls the payee, and finds a route through a meeting point. For a Lightning
   * invoice it works out the route itself, and tries others if that fails. For an offer it first
   * asks the payee for an invoice. A name, such as bob@example.com, is looked up in DNS, and
   * paid only with a DNSSEC proof: that needs dnsServer or dnsPeer in the settings.
   *
   * An amount that no single route can carry is sent in parts, which all arrive or none. The
   * nodes on the way may charge fees, which you pay on top, up to --max-fee.
   *
   * A payment ends as committed, or as cancelled with no money moved. While a node on its route
   * is away it is pending: the amount stays locked, and you are told how it ends.
   *
   * To pay yourself around a ring of nodes, and so move money from one link to another, make the
   * request with one link and pay with another.
   */
  pay(fields: PayFields): Promise<PayResult>;
  /**
   * Close a channel, and settle it on chain.
   *
   * Either side can withdraw. New payments stop, and those under way finish. On an IOU channel,
   * the side that deposited pays what it owes with one Bitcoin transaction. The debt is rounded
   * up to the smallest output that Bitcoin relays, which is 294 satoshi. A debt of zero needs no
   * transaction.
   *
   * On a Lightning channel, both sides sign one transaction that pays each its side. With
   * --force your node closes alone, which costs more, and your money waits for the channel's
   * delay.
   *
   * The side that deposited pays the fee, unless the other names a --fee-rate of its own. Repeat
   * the command with a higher rate to meet the peer's price, or to hurry a Lightning close.
   */
  withdraw(fields: WithdrawFields): Promise<WithdrawResult>;
  /**
   * Show each link: what it can carry, and who owes whom.
   *
   * One row for each link, in whole satoshi. In the bar, # is your side of its channels, and the
   * dots are the peer's. Send and Receive are what it can carry while it is up.
   *
   * A payment over an IOU channel is a debt until the channel is withdrawn. A Lightning channel
   * (LN) holds coins, so nobody owes on it.
   *
   * A link is up or down; unused until a peer has connected; and silent while its peer is
   * connected, but does not answer. "list LINK" has all its details.
   */
  links(fields?: LinksFields): Promise<LinksResult>;
  /**
   * Show what you have, can pay, owe and are owed.
   *
   * Wallet is your coins on chain. Spendable is what you can pay over your channels, and
   * receivable is the room that they have for payments to you. Pending is locked in payments
   * under way, or yours on a channel that is not open.
   *
   * You owe what you have paid with your own IOUs, until a withdrawal pays it from your wallet.
   * Owed to you is what you hold in the IOUs of others. links shows who owes whom.
   *
   * A Lightning channel lets you spend less than your side of it. The lines below the amounts
   * say why, what is confirming, and what can be claimed at which block.
   */
  getbalance(fields?: GetbalanceFields): Promise<GetbalanceResult>;
  /**
   * Show every detail as JSON, of the node or of one link.
   *
   * Prints all that this node knows, as JSON. Amounts are whole satoshi, with the exact
   * millisatoshi beside them. In a channel, amountLocal is your side and amountRemote the
   * peer's; what is locked in a payment is in neither.
   *
   * A channel is opening, open, suspended, frozen, closing or closed. A Lightning channel that
   * is not open says under waiting what your money waits for. A link shows its last 16 closed
   * channels, and history has them all.
   */
  list(fields?: ListFields): Promise<ListResult>;
  /**
   * Show past payments, forwards, deposits and fees.
   *
   * Shows the latest entries, oldest first. With a filter, the totals are of all that match,
   * shown or not. Times and dates are in UTC, unless you type an offset: 2026-12-25 14:30+01:00.
   *
   * Change is what an entry did to your channels and wallet together, in satoshi. Forwards
   * without a fee are summed by link and day. Coins that others send to your wallet have no
   * entry.
   */
  history(fields?: HistoryFields): Promise<HistoryResult>;
  /**
   * Show or limit how much a peer may owe you.
   *
   * An IOU is only a promise: if the peer never pays, you lose what it owes. Trust is the most
   * that you let it owe on a link, payments under way included. Payments beyond that are turned
   * away.
   *
   * Until you set it, it is the sum of the peer's deposits, and grows when the peer deposits
   * more. It stops growing once that peer has taken back a payment.
   */
  trust(fields: TrustFields): Promise<TrustResult>;
  /**
   * Show or set what you charge for passing payments on.
   *
   * When someone else's payment leaves your node over this link, you keep a fixed amount and a
   * share of what you pass on. Both are zero until you set them, and what you leave out stays as
   * it is. history shows what you have earned.
   *
   * Payers prefer cheap routes, and look for another if your fee is beyond their limit.
   */
  setfee(fields: SetfeeFields): Promise<SetfeeResult>;
  /**
   * Mine blocks on the dummy chain or regtest.
   *
   * The dummy chain mines each transaction by itself. On regtest a withdrawal waits for a block,
   * and the rewards go to your wallet: mine 101 gives a new wallet coins to spend.
   */
  mine(fields?: MineFields): Promise<MineResult>;
  /**
   * Write a copy of the node's state and history.
   *
   * The copy is of one moment, and payments go on while it is written. It is encrypted, and
   * cannot be read without the key file, which is not in it: keep a copy of that as well.
   *
   * It replaces an earlier backup of this node, and no other file. To bring it back: amikopay
   * restore FILE
   */
  backup(fields?: BackupFields): Promise<BackupResult>;
  /**
   * Give a link another name.
   *
   * The name is yours alone: the link stays connected, its URL and its payments go on working,
   * and the peer has nothing to do. history shows the new name, for earlier payments too. The
   * rows that payments.log has already keep the old one.
   */
  rename(fields: RenameFields): Promise<RenameResult>;
  /**
   * End a link's connection, or remove an unused link.
   *
   * A link without a channel or a dispute is removed, if it has never connected, or was made by
   * connect, here or there. Any other comes back by itself, since its channels need their peer.
   */
  disconnect(fields: DisconnectFields): Promise<DisconnectResult>;
  /**
   * Remove a link that holds no money.
   *
   * A link with a channel or a lock is not removed: withdraw first. Its history stays, and its
   * URL stops working. The backup that you keep for its peer is deleted. You are asked only if
   * open requests would be cancelled with it.
   */
  removelink(fields: RemovelinkFields): Promise<RemovelinkResult>;
  /**
   * Stop hosting a meeting point.
   *
   * Payments that have found their route finish. Your open requests stay, and are paid through
   * any other meeting point that you have. Nodes that name this one in their settings can no
   * longer be paid through it.
   */
  removemeetingpoint(fields: RemovemeetingpointFields): Promise<RemovemeetingpointResult>;
  /**
   * Link to any Lightning node, by its key and address.
   *
   * Makes a link without a URL, as other Lightning software does. The link comes back by itself
   * after either node restarts. If there is a link to that node already, and it is down, it gets
   * the new address if that works.
   *
   * Such a link starts with no trust, so an IOU of the peer's counts for nothing until you use
   * trust.
   */
  connect(fields: ConnectFields): Promise<ConnectResult>;
  /**
   * Ask to be paid, and get an invoice for any Lightning wallet.
   *
   * Makes a BOLT 11 invoice that can be paid once, and shows it as a QR code on a terminal. It
   * needs no meeting point. It tells the payer this node's key, and up to four of its private or
   * new channels. This node must be running when the payer pays.
   *
   * With --hold, the payment stays locked once it has arrived. settle takes it, and cancel gives
   * it back. Without either, it goes back by itself before its lock expires.
   */
  createinvoice(fields?: CreateinvoiceFields): Promise<CreateinvoiceResult>;
  /**
   * Take a payment that is held for a hold invoice.
   *
   * Reveals the preimage of an invoice from createinvoice --hold, once lookup says held. It is
   * safe to repeat. If the channel has closed meanwhile, the money is claimed on chain.
   */
  settle(fields: SettleFields): Promise<SettleResult>;
  /**
   * Get an offer, which can be paid any number of times.
   *
   * Makes a BOLT 12 offer, and shows it as a QR code on a terminal. Each payer's wallet asks
   * this node for an invoice of its own, so this node must be running. cancel retires the offer.
   *
   * The offer hides this node's key behind up to two of its peers, and works while one of those
   * is connected.
   */
  createoffer(fields?: CreateofferFields): Promise<CreateofferResult>;
  /**
   * Show this node's offers.
   *
   * Oldest first, each with how often it has been paid. history shows the payments.
   */
  offers(fields?: OffersFields): Promise<OffersResult>;
  /**
   * Show what an invoice, an offer or a name says.
   *
   * Checks an invoice's signature, and pays nothing. It also reads one that has expired, or is
   * for another chain.
   *
   * A name is looked up in DNS, and its DNSSEC proof is checked.
   */
  parseinvoice(fields: ParseinvoiceFields): Promise<ParseinvoiceResult>;
  /**
   * Pay a node by its key, without an invoice.
   *
   * The payee must be a neighbour, or have a public channel. The payment goes in one part, and
   * since you choose its preimage, that proves nothing to others.
   */
  keysend(fields: KeysendFields): Promise<KeysendResult>;
  /**
   * Show the route that an invoice's payment would take.
   *
   * Sends nothing. The route is the best by fee, by delay, and by what earlier payments have
   * shown of each channel. An amount that needs parts has a route for each.
   */
  findroute(fields: FindrouteFields): Promise<FindrouteResult>;
  /**
   * Pay an invoice by a route of your choice.
   *
   * The whole amount takes that route, and no other is tried. With an invoice of your own, a
   * route that comes back to you moves money from one of your links to another.
   */
  sendtoroute(fields: SendtorouteFields): Promise<SendtorouteResult>;
  /**
   * Show the public Lightning channels that this node has heard of.
   *
   * Invoices are paid along these. The node learns them from its peers, and checks each against
   * the chain. The first 100 are printed; --json has all, with their fees.
   *
   * A node without its own bitcoind cannot check them. It keeps those that most of its peers
   * report, or reads the snapshots that [graph] rapidSync names. The last lines say which.
   */
  graph(fields?: GraphFields): Promise<GraphResult>;
  /**
   * Have a watchtower punish cheats while this node is off.
   *
   * From now on the tower gets a sealed penalty for each commitment that a peer revokes on a
   * Lightning channel. It can open one only if that commitment is published, and the coins can
   * only go to your wallet.
   *
   * A tower is an Amiko Pay node with [tower] serve = yes. Add one before you deposit: what was
   * revoked while you had no tower cannot be covered. A tower that you have already gets the new
   * address, if that works.
   */
  addtower(fields: AddtowerFields): Promise<AddtowerResult>;
  /**
   * Show your watchtowers, and how far behind each is.
   *
   * Counts the commitments that your peers have revoked: those that a tower has a penalty for,
   * those that it has yet to get, and those for which none can be made. Switch the node off only
   * when a tower is up to date.
   *
   * No tower covers an IOU channel, an output too small to pay for its penalty, or a lock that
   * the cheater moves on before the penalty confirms.
   */
  towers(fields?: TowersFields): Promise<TowersResult>;
  /**
   * Stop sending penalties to a watchtower.
   *
   * If the tower is connected, it deletes your penalties, unless this node has lost a channel's
   * state and could not sign them again. Another tower can get them again. But what is revoked
   * while you have no tower at all can never be covered, so add the next one first.
   */
  removetower(fields: RemovetowerFields): Promise<RemovetowerResult>;
  /**
   * Show a new address that pays your wallet.
   *
   * Each call gives an address that has not been given before.
   */
  getnewaddress(fields?: GetnewaddressFields): Promise<GetnewaddressResult>;
  /**
   * Pay an address from your wallet, on the chain.
   *
   * It shows the fee, which comes on top of the amount, and then asks. Coins that the node has
   * set aside for its channels are left alone, and so are 25,000 satoshi while it has Lightning
   * channels.
   *
   * If the chain gives no answer, repeat the command: it will not pay twice.
   */
  sendonchain(fields: SendonchainFields): Promise<SendonchainResult>;
  /**
   * Show the descriptors that let another program watch your wallet.
   *
   * One is for receiving and one for change, in the form that bitcoind's importdescriptors
   * takes. The node must hold the wallet's keys.
   */
  getdescriptors(fields?: GetdescriptorsFields): Promise<GetdescriptorsResult>;
  /**
   * Show your wallet's extended public key.
   *
   * It is the key of the BIP 84 account: a zpub on mainnet, and a vpub elsewhere. The node must
   * hold the wallet's keys.
   */
  getmasterxpub(fields?: GetmasterxpubFields): Promise<GetmasterxpubResult>;
  /**
   * Sign a transaction that another program has made.
   *
   * It shows what the PSBT spends, pays and costs, and then asks. It broadcasts nothing. The
   * node must hold the wallet's keys.
   *
   * Each of your inputs needs its previous transaction, and is signed with SIGHASH_ALL only. A
   * coin that the node has set aside for a channel is refused.
   */
  signpsbt(fields: SignpsbtFields): Promise<SignpsbtResult>;
  /**
   * Sign a message with the key of one of your addresses.
   *
   * The signature (BIP 322) proves that the address's owner wrote the message. It moves no
   * money. The node must hold the wallet's keys.
   */
  signmessage(fields: SignmessageFields): Promise<SignmessageResult>;
  /**
   * Check that an address's owner has signed a message.
   *
   * It checks BIP 322 signatures of P2WPKH and key-path taproot addresses, and the 65-byte ones
   * of Bitcoin Core, Electrum and BIP 137, for any network. Any other kind, such as multisig, is
   * reported as unsupported, and never as valid.
   */
  verifymessage(fields: VerifymessageFields): Promise<VerifymessageResult>;
  /**
   * Show the requests that can still be paid.
   *
   * Oldest first. lookup also finds those that have been paid, cancelled, or have expired.
   */
  requests(fields?: RequestsFields): Promise<RequestsResult>;
  /**
   * Take back an unpaid request, or retire an offer.
   *
   * Its URL, invoice or offer stops working, and a payer who is at it keeps the money. So does
   * one whose payment is held. It is safe to repeat.
   */
  cancel(fields: CancelFields): Promise<CancelResult>;
  /**
   * Show how a payment or a request stands.
   *
   * A payment is pending, committed or cancelled. A request is open, pending while a payer is at
   * it, held if it is a hold invoice whose payment waits for settle, committed, cancelled or
   * expired. Of several tries under one external id, it shows the last.
   *
   * Of an offer, its payee sees how often it has been paid, and a payer its own last payment.
   *
   * Either is unknown if it was open in a state that has turned out to be old, and so may have
   * been paid since.
   */
  lookup(fields: LookupFields): Promise<LookupResult>;
  /**
   * Have payments and channel events posted to a URL.
   *
   * From now on each event is posted there as JSON, in order, until the receiver answers with a
   * status of 2xx. The header x-eclair-hmac has the body's HMAC-SHA256 under the secret.
   *
   * It is kept across restarts, and is safe to repeat. Without a URL, it shows the webhooks.
   */
  webhook(fields?: WebhookFields): Promise<WebhookResult>;
  /**
   * Connect an app by Nostr Wallet Connect.
   *
   * Makes a URI for one app, with which that can make and pay invoices by way of the relay in
   * [nwc] relay. It is kept across restarts. Without a name, it shows the connections.
   */
  nwc(fields?: NwcFields): Promise<NwcResult>;
}

/** What each command takes. */
export interface Fields {
  makelink: MakelinkFields;
  deposit: DepositFields;
  makemeetingpoint: MakemeetingpointFields;
  request: RequestFields;
  pay: PayFields;
  withdraw: WithdrawFields;
  links: LinksFields;
  getbalance: GetbalanceFields;
  list: ListFields;
  history: HistoryFields;
  trust: TrustFields;
  setfee: SetfeeFields;
  mine: MineFields;
  backup: BackupFields;
  rename: RenameFields;
  disconnect: DisconnectFields;
  removelink: RemovelinkFields;
  removemeetingpoint: RemovemeetingpointFields;
  connect: ConnectFields;
  createinvoice: CreateinvoiceFields;
  settle: SettleFields;
  createoffer: CreateofferFields;
  offers: OffersFields;
  parseinvoice: ParseinvoiceFields;
  keysend: KeysendFields;
  findroute: FindrouteFields;
  sendtoroute: SendtorouteFields;
  graph: GraphFields;
  addtower: AddtowerFields;
  towers: TowersFields;
  removetower: RemovetowerFields;
  getnewaddress: GetnewaddressFields;
  sendonchain: SendonchainFields;
  getdescriptors: GetdescriptorsFields;
  getmasterxpub: GetmasterxpubFields;
  signpsbt: SignpsbtFields;
  signmessage: SignmessageFields;
  verifymessage: VerifymessageFields;
  requests: RequestsFields;
  cancel: CancelFields;
  lookup: LookupFields;
  webhook: WebhookFields;
  nwc: NwcFields;
}

/** What each command resolves with. */
export interface Results {
  makelink: MakelinkResult;
  deposit: DepositResult;
  makemeetingpoint: MakemeetingpointResult;
  request: RequestResult;
  pay: PayResult;
  withdraw: WithdrawResult;
  links: LinksResult;
  getbalance: GetbalanceResult;
  list: ListResult;
  history: HistoryResult;
  trust: TrustResult;
  setfee: SetfeeResult;
  mine: MineResult;
  backup: BackupResult;
  rename: RenameResult;
  disconnect: DisconnectResult;
  removelink: RemovelinkResult;
  removemeetingpoint: RemovemeetingpointResult;
  connect: ConnectResult;
  createinvoice: CreateinvoiceResult;
  settle: SettleResult;
  createoffer: CreateofferResult;
  offers: OffersResult;
  parseinvoice: ParseinvoiceResult;
  keysend: KeysendResult;
  findroute: FindrouteResult;
  sendtoroute: SendtorouteResult;
  graph: GraphResult;
  addtower: AddtowerResult;
  towers: TowersResult;
  removetower: RemovetowerResult;
  getnewaddress: GetnewaddressResult;
  sendonchain: SendonchainResult;
  getdescriptors: GetdescriptorsResult;
  getmasterxpub: GetmasterxpubResult;
  signpsbt: SignpsbtResult;
  signmessage: SignmessageResult;
  verifymessage: VerifymessageResult;
  requests: RequestsResult;
  cancel: CancelResult;
  lookup: LookupResult;
  webhook: WebhookResult;
  nwc: NwcResult;
}

/** The sections and keys of amikopay.conf. */
export interface Settings {
  readonly general?:
    | {
        /** Sets the node's name in the debug log. By default: Node */
        readonly name?: string | undefined;
        /** Sets how much the debug log tells. By default: info */
        readonly logLevel?: string | undefined;
      }
    | undefined;
  readonly bitcoind?:
    | {
        /** Sets the chain to use. By default: dummy */
        readonly RPCURL?: string | undefined;
        /** Sets which of bitcoind's wallets to use. */
        readonly wallet?: string | undefined;
        /** Sets who holds the wallet's keys. By default: bitcoind */
        readonly walletKeys?: string | undefined;
        /** Sets the BIP 39 passphrase of a wallet whose keys the node holds. */
        readonly walletPassphrase?: string | undefined;
        /** Sets the file that holds bitcoind's login. */
        readonly cookieFile?: string | undefined;
        /** Sets whether the node may use real bitcoins. By default: no */
        readonly allowMainnet?: string | boolean | undefined;
        /** Sets the file that holds the dummy chain. */
        readonly dummyChain?: string | undefined;
      }
    | undefined;
  readonly chain?:
    | {
        /** Sets the Electrum or Esplora servers to use in place of bitcoind. */
        readonly server?: string | readonly string[] | undefined;
        /** Sets the Bitcoin network that those servers must be on. */
        readonly network?: string | undefined;
      }
    | undefined;
  readonly network?:
    | {
        /** Sets the address to listen on. By default: 127.0.0.1 */
        readonly listenHost?: string | undefined;
        /** Sets the port to listen on. */
        readonly listenPort?: string | number | undefined;
        /** Sets the host in this node's URLs. */
        readonly advertizedHost?: string | undefined;
        /** Sets the port in this node's URLs. */
        readonly advertizedPort?: string | number | undefined;
        /** Sets whether other machines may link without a URL's secret. By default: no */
        readonly allowBareLinks?: string | boolean | undefined;
      }
    | undefined;
  readonly lightning?:
    | {
        /** Sets the name that the Lightning network is told. */
        readonly alias?: string | undefined;
        /** Sets which nodes may connect and open channels without a link URL. By default: anyone */
        readonly allowPeers?: string | readonly string[] | undefined;
        /** Sets the smallest Lightning channel that a peer may open. By default: 10000 */
        readonly minChannel?: string | undefined;
        /**
         * Sets the nodes whose channels are used before their funding has confirmed. By default:
         * nobody
         */
        readonly zeroConfPeers?: string | readonly string[] | undefined;
        /** Sets whether the node takes payments that have no invoice. By default: yes */
        readonly acceptKeysend?: string | boolean | undefined;
        /**
         * Sets whether the node finds routes for the payments of wallets that have no graph. By
         * default: yes
         */
        readonly trampoline?: string | boolean | undefined;
        /**
         * Sets whether each peer, invoice and call sees another key in place of the node's own. By
         * default: no
         */
        readonly privacy?: string | boolean | undefined;
      }
    | undefined;
  readonly api?:
    | {
        /** Sets the port of the HTTP API. */
        readonly port?: string | number | undefined;
        /** Sets the password of the HTTP API. */
        readonly password?: string | undefined;
        /** Sets the address that the HTTP API listens on. By default: 127.0.0.1 */
        readonly host?: string | undefined;
      }
    | undefined;
  readonly lnd?:
    | {
        /** Sets the port of lnd's gRPC API. */
        readonly grpcPort?: string | number | undefined;
        /** Sets the port of lnd's REST API. */
        readonly restPort?: string | number | undefined;
      }
    | undefined;
  readonly nwc?:
    | {
        /** Sets the Nostr relay by which apps reach the node. */
        readonly relay?: string | undefined;
      }
    | undefined;
  readonly graph?:
    | {
        /** Sets the file or URL that has snapshots of the graph. */
        readonly rapidSync?: string | undefined;
        /** Sets the seconds between two looks for a newer snapshot of the graph. */
        readonly refreshInterval?: string | number | undefined;
      }
    | undefined;
  readonly names?:
    | {
        /** Sets the DNS server that names are looked up at. */
        readonly dnsServer?: string | undefined;
        /** Sets the node that is asked to look names up. */
        readonly dnsPeer?: string | undefined;
        /** Sets whether the node looks names up for other nodes. By default: no */
        readonly answerPeers?: string | boolean | undefined;
        /** Sets the key of the DNS root that is trusted on a test chain. */
        readonly testRoot?: string | readonly string[] | undefined;
      }
    | undefined;
  readonly plugins?:
    | {
        /** Sets the plugins that run with the node's full rights. */
        readonly load?: string | readonly string[] | undefined;
      }
    | undefined;
  readonly tower?:
    | {
        /** Sets whether the node guards the channels of other nodes, as a watchtower. By default: no */
        readonly serve?: string | boolean | undefined;
      }
    | undefined;
  readonly providers?:
    | {
        /** Sets the meeting points on other nodes that payers are offered. */
        readonly externalMeetingPoints?: string | readonly string[] | undefined;
      }
    | undefined;
  readonly time?:
    | {
        /** Sets the seconds that this node adds to a lock that it forwards. By default: 86400 */
        readonly timeoutIncrement?: string | number | undefined;
      }
    | undefined;
  readonly backup?:
    | {
        /** Sets the file that the node keeps a backup in, by itself. */
        readonly snapshotFile?: string | undefined;
        /** Sets the least seconds between two snapshots. By default: 300 */
        readonly snapshotInterval?: string | number | undefined;
        /** Sets the program that is given each snapshot's path. */
        readonly notifyProgram?: string | undefined;
        /** Sets the seconds after which that program is ended. By default: 60 */
        readonly notifyTimeout?: string | number | undefined;
      }
    | undefined;
  readonly database?:
    | {
        /** Sets the PostgreSQL database that holds state and history. */
        readonly url?: string | undefined;
        /** Sets the seconds that a standby waits for a silent node. By default: 30 */
        readonly lease?: string | number | undefined;
        /** Sets the code that accepts a changed database. */
        readonly confirm?: string | undefined;
      }
    | undefined;
  readonly files?:
    | {
        /** Sets the file that holds links and channels. By default: amikopay.dat */
        readonly statefile?: string | undefined;
        /** Sets the file that holds the node's secret words. */
        readonly keyfile?: string | undefined;
        /** Sets the file that holds finished payments and closed channels. */
        readonly historyfile?: string | undefined;
        /** Sets the CSV log of payments. By default: payments.log */
        readonly paylogfile?: string | undefined;
        /** Sets the log of diagnostics. By default: debug.log */
        readonly debuglogfile?: string | undefined;
      }
    | undefined;
}

export interface MakelinkFields {
  /** What you call this link. The peer's name is a good choice. */
  readonly name: string;
  /** The amikolink URL that the peer gave you, if it went first. */
  readonly url?: string | undefined;
}

export interface DepositFields {
  /** The link to pay over. */
  readonly link: string;
  /**
   * The most that you can pay over the channel. 100000, 100k and 0.001 BTC all work. A number is
   * satoshi.
   */
  readonly amount: number | string | bigint;
  /** The kind of channel; iou unless you say. */
  readonly type?: "iou" | "lightning" | undefined;
  /**
   * The part of the deposit that is the peer's from the start. It is a gift. A number is
   * satoshi.
   */
  readonly push?: number | string | bigint | undefined;
  /** The most to pay to miners for opening a Lightning channel. A number is satoshi. */
  readonly maxFee?: number | string | bigint | undefined;
  /**
   * The fee rate of a Lightning channel's funding, in place of the chain's estimate. A number is
   * sat/vB.
   */
  readonly feeRate?: number | string | bigint | undefined;
  /**
   * Announce a Lightning channel, so that others can pay through it. That is the default on the
   * dummy chain and regtest.
   */
  readonly public?: boolean | undefined;
  /** Do not announce it. That is the default on every other chain. */
  readonly private?: boolean | undefined;
}

export interface MakemeetingpointFields {
  /** Any name that is unique on the network. */
  readonly name: string;
}

export interface RequestFields {
  /** What you want to receive. 100000, 100k and 0.001 BTC all work. A number is satoshi. */
  readonly amount: number | string | bigint;
  /** What it is for. The payer sees this, and both sides log it. */
  readonly receipt?: string | undefined;
  /** Receive over this link only. */
  readonly link?: string | undefined;
  /** How long it can be paid, such as 3600, 15m or 7d; a day unless you say. A number is seconds. */
  readonly expiry?: number | string | bigint | undefined;
  /** Your own name for it, such as an order number. A repeat gives the same request. */
  readonly externalId?: string | undefined;
}

export interface PayFields {
  /**
   * The amikopay URL, Lightning invoice, offer or name@domain that the payee gave you. A
   * bitcoin: URI may hold an invoice or an offer.
   */
  readonly url: string;
  /**
   * Only where the payee leaves the amount to you. 100000, 100k and 0.001 BTC all work. A number
   * is satoshi.
   */
  readonly amount?: number | string | bigint | undefined;
  /** Pay over this link only. */
  readonly link?: string | undefined;
  /** Let the peer on this link find the route. Its fee rises by steps, up to --max-fee. */
  readonly trampoline?: string | undefined;
  /**
   * The most to pay in fees: by default 1% of the amount, or 10 satoshi if that is more. A
   * number is satoshi.
   */
  readonly maxFee?: number | string | bigint | undefined;
  /**
   * For an invoice, an offer or a keysend: the longest that the money may be tied up; 2016
   * blocks at most, and by default.
   */
  readonly maxDelay?: number | undefined;
  /** For an offer that sells several items at once: how many; 1 unless you say. */
  readonly quantity?: number | undefined;
  /** For an offer: a note that the payee sees with the payment. */
  readonly note?: string | undefined;
  /** Your own name for this payment. A repeat then shows the first one, and pays nothing. */
  readonly externalId?: string | undefined;
  /** Return once the payment has started. lookup tells how it ends. */
  readonly noWait?: boolean | undefined;
}

export interface WithdrawFields {
  /** The channel's link. */
  readonly link: string;
  /** The channel's index, from 0. A script may leave it out if there is only one. */
  readonly channel?: number | undefined;
  /** The fee rate of the close or payout, in place of the chain's estimate. A number is sat/vB. */
  readonly feeRate?: number | string | bigint | undefined;
  /** Go on without the peer. On an IOU channel, it takes back your pending locks. */
  readonly force?: boolean | undefined;
  /**
   * With --force: close a Lightning channel though this node's state may be old. If it is, the
   * peer takes the whole channel as a penalty.
   */
  readonly riskOldState?: boolean | undefined;
}

export type LinksFields = Record<string, never>;

export type GetbalanceFields = Record<string, never>;

export interface ListFields {
  /** Only this link, and the requests and payments that are tied to it. */
  readonly link?: string | undefined;
}

export interface HistoryFields {
  /**
   * How many entries to show, with their whole text. Without it: a screenful; in JSON 20, or
   * with a filter up to 10000; in a file all.
   */
  readonly count?: number | undefined;
  /** From then on: 7d, 2 weeks, yesterday, monday, 25 Dec, 2026-12-25 or 2026-12-25 14:30. */
  readonly since?: string | undefined;
  /** Up to then. A day or a month counts whole. */
  readonly until?: string | undefined;
  /** All that went over this link, even a removed one, and what it did to your side of it. */
  readonly link?: string | undefined;
  /**
   * What you paid this node, by any route: a link's name, a public alias, the start of a key, or
   * any request or invoice of it.
   */
  readonly to?: string | undefined;
  /**
   * One or more, with commas: sent, received, failed, forwarded, deposit, withdrawal, chain-fee,
   * onchain, adjustment.
   */
  readonly type?: string | undefined;
  /**
   * Text in a receipt, name or external id, whatever its capitals and accents; or the first 8 or
   * more characters of a hash, key or address.
   */
  readonly search?: string | undefined;
}

export interface TrustFields {
  /** The peer's link. */
  readonly link: string;
  /** The new limit; 0 takes no more IOUs. Without it, the limit is shown. A number is satoshi. */
  readonly amount?: number | string | bigint | undefined;
}

export interface SetfeeFields {
  /** The link that payments leave by. */
  readonly link: string;
  /** For each payment, in millisatoshi: 1000 is one satoshi. */
  readonly baseMsat?: number | undefined;
  /** The share, in millionths: 10000 is 1%. */
  readonly ppm?: number | undefined;
}

export interface MineFields {
  /** How many; 1 unless you say. */
  readonly blocks?: number | undefined;
}

export interface BackupFields {
  /**
   * A file or folder on the node's machine; amikopay.backup beside the state unless you say. A
   * relative path starts from the settings file's folder, or in a shell from the current one.
   */
  readonly file?: string | undefined;
  /** Replace a .backup file that is damaged, or is another node's. */
  readonly force?: boolean | undefined;
}

export interface RenameFields {
  /** The link to rename. */
  readonly link: string;
  /** What you want to call it. */
  readonly name: string;
}

export interface DisconnectFields {
  /** The link to disconnect. */
  readonly link: string;
}

export interface RemovelinkFields {
  /** The link to remove. */
  readonly link: string;
}

export interface RemovemeetingpointFields {
  /** One that this node hosts. */
  readonly name: string;
}

export interface ConnectFields {
  /** The other node's key and address. The port is 9735 unless you say. */
  readonly address: string;
  /** What you call the link. By default it is named after the key. */
  readonly name?: string | undefined;
}

export interface CreateinvoiceFields {
  /**
   * What you want to receive, or any to let the payer choose. 100000, 100k and 0.001 BTC all
   * work. A number is satoshi.
   */
  readonly amount?: number | string | bigint | undefined;
  /** What it is for. The payer sees this, and both sides log it as the receipt. */
  readonly description?: string | undefined;
  /**
   * How long it can be paid, such as 3600, 15m or 7d; an hour unless you say. A number is
   * seconds.
   */
  readonly expiry?: number | string | bigint | undefined;
  /** Your own name for it, such as an order number. A repeat gives the same invoice. */
  readonly externalId?: string | undefined;
  /** Keep the payment locked until you settle or cancel it. */
  readonly hold?: boolean | undefined;
  /**
   * With --hold: the SHA-256 of a preimage that you keep, or will learn. Otherwise the node
   * makes one.
   */
  readonly hash?: string | undefined;
  /** With --hold: for how many blocks it can be held; 60 unless you say. */
  readonly holdBlocks?: number | undefined;
}

export interface SettleFields {
  /** The secret whose SHA-256 is the invoice's hash, as 64 hexadecimal digits. */
  readonly preimage: string;
  /** Take what is left, if a part of the payment has been lost while it was held. */
  readonly partial?: boolean | undefined;
}

export interface CreateofferFields {
  /**
   * The price, or any to let the payer choose. 100000, 100k and 0.001 BTC all work. A number is
   * satoshi.
   */
  readonly amount?: number | string | bigint | undefined;
  /** What it is for. The payer sees this, and both sides log it as the receipt. */
  readonly description?: string | undefined;
  /**
   * How long it can be paid, such as 3600, 15m or 7d; for good unless you say. A number is
   * seconds.
   */
  readonly expiry?: number | string | bigint | undefined;
  /** Let one payment be for up to so many items, each at the price; 0 for any number. */
  readonly quantity?: number | undefined;
  /** Who you are, for the payer to read. */
  readonly issuer?: string | undefined;
  /** Show this node's key. The offer is then shorter, and outlasts a change of peers. */
  readonly public?: boolean | undefined;
  /** Also show the DNS record that makes this name lead to the offer. */
  readonly name?: string | undefined;
  /** Your own name for it, which each of its payments bears. A repeat gives the same offer. */
  readonly externalId?: string | undefined;
}

export interface OffersFields {
  /** Also those that have been cancelled, or have expired. */
  readonly all?: boolean | undefined;
}

export interface ParseinvoiceFields {
  /** A BOLT 11 invoice or a BOLT 12 offer, which starts with ln, or a name@domain. */
  readonly invoice: string;
}

export interface KeysendFields {
  /** The payee's key, or the name of your link to it. */
  readonly node: string;
  /** What the payee gets. 100000, 100k and 0.001 BTC all work. A number is satoshi. */
  readonly amount: number | string | bigint;
  /** Pay over this link only. */
  readonly link?: string | undefined;
  /** Let the peer on this link find the route. Its fee rises by steps, up to --max-fee. */
  readonly trampoline?: string | undefined;
  /**
   * The most to pay in fees: by default 1% of the amount, or 10 satoshi if that is more. A
   * number is satoshi.
   */
  readonly maxFee?: number | string | bigint | undefined;
  /**
   * For an invoice, an offer or a keysend: the longest that the money may be tied up; 2016
   * blocks at most, and by default.
   */
  readonly maxDelay?: number | undefined;
  /** Your own name for this payment. A repeat then shows the first one, and pays nothing. */
  readonly externalId?: string | undefined;
  /** Return once the payment has started. lookup tells how it ends. */
  readonly noWait?: boolean | undefined;
}

export interface FindrouteFields {
  /** An invoice, a node's key, or a link's name. */
  readonly to: string;
  /**
   * Only where the payee leaves the amount to you. 100000, 100k and 0.001 BTC all work. A number
   * is satoshi.
   */
  readonly amount?: number | string | bigint | undefined;
  /** Pay over this link only. */
  readonly link?: string | undefined;
  /**
   * The most to pay in fees: by default 1% of the amount, or 10 satoshi if that is more. A
   * number is satoshi.
   */
  readonly maxFee?: number | string | bigint | undefined;
  /**
   * For an invoice, an offer or a keysend: the longest that the money may be tied up; 2016
   * blocks at most, and by default.
   */
  readonly maxDelay?: number | undefined;
}

export interface SendtorouteFields {
  /** A BOLT 11 invoice, which starts with ln. */
  readonly invoice: string;
  /** Short channel ids, node keys or link names, with commas between them, up to the payee. */
  readonly route: string;
  /**
   * Only where the payee leaves the amount to you. 100000, 100k and 0.001 BTC all work. A number
   * is satoshi.
   */
  readonly amount?: number | string | bigint | undefined;
  /**
   * The most to pay in fees: by default 1% of the amount, or 10 satoshi if that is more. A
   * number is satoshi.
   */
  readonly maxFee?: number | string | bigint | undefined;
  /**
   * For an invoice, an offer or a keysend: the longest that the money may be tied up; 2016
   * blocks at most, and by default.
   */
  readonly maxDelay?: number | undefined;
  /** Your own name for this payment. A repeat then shows the first one, and pays nothing. */
  readonly externalId?: string | undefined;
  /** Return once the payment has started. lookup tells how it ends. */
  readonly noWait?: boolean | undefined;
}

export type GraphFields = Record<string, never>;

export interface AddtowerFields {
  /** The tower's key and address, which towers shows there. */
  readonly address: string;
}

export type TowersFields = Record<string, never>;

export interface RemovetowerFields {
  /** The tower's key, the start of it, or its address. */
  readonly key: string;
}

export type GetnewaddressFields = Record<string, never>;

export interface SendonchainFields {
  /**
   * An address of any standard kind, a bitcoin: URI, or a name@domain whose record has an
   * address.
   */
  readonly address: string;
  /**
   * What the address receives, unless the URI says. 100000, 100k and 0.001 BTC all work. A
   * number is satoshi.
   */
  readonly amount?: number | string | bigint | undefined;
  /** The fee rate, in place of the chain's estimate. A number is sat/vB. */
  readonly feeRate?: number | string | bigint | undefined;
  /** Which estimate to use: slow, normal or urgent; normal unless you say. */
  readonly urgency?: string | undefined;
}

export type GetdescriptorsFields = Record<string, never>;

export type GetmasterxpubFields = Record<string, never>;

export interface SignpsbtFields {
  /**
   * A partially signed transaction (BIP 174), in base64 or hex. At a prompt or in a shell, also
   * the name of a file that holds one, as text or binary.
   */
  readonly psbt: string;
}

export interface SignmessageFields {
  /** The exact text, in quotes if it has spaces. */
  readonly message: string;
  /** An address of your wallet; a new one unless you say. */
  readonly address?: string | undefined;
  /** Sign as your first BIP 86 address. */
  readonly taproot?: boolean | undefined;
}

export interface VerifymessageFields {
  /** The exact text, in quotes if it has spaces. */
  readonly message: string;
  /** The address that is said to have signed. */
  readonly address: string;
  /** In base64, after its prefix smp or ful if it has one. */
  readonly signature: string;
}

export type RequestsFields = Record<string, never>;

export interface CancelFields {
  /** Its id or external id, or the URL, invoice or offer itself. */
  readonly id: string;
}

export interface LookupFields {
  /** Its id, its external id, its hash, or its URL, invoice or offer. */
  readonly id: string;
  /** Where to look, if a payment and a request share an id. Otherwise the payment comes first. */
  readonly type?: "sent" | "received" | undefined;
}

export interface WebhookFields {
  /** Where to post. */
  readonly url?: string | undefined;
  /** What signs each body; a random one unless you say. */
  readonly secret?: string | undefined;
  /** Stop posting there, and drop what is not delivered yet. */
  readonly remove?: boolean | undefined;
}

export interface NwcFields {
  /** What to call the app. */
  readonly name?: string | undefined;
  /** The app may do all but pay. */
  readonly receiveOnly?: boolean | undefined;
  /** Its URI stops working at once. */
  readonly remove?: boolean | undefined;
}

export interface MakelinkResult {
  readonly name: string;
  readonly url: string;
  /**
   * With `[lightning] privacy` on: the key by which the peer knows this node. The URL is then of
   * no use.
   */
  readonly localKey?: string;
  readonly isLocalOnly: boolean;
  readonly connected: boolean;
  /** Why the peer could not be reached. */
  readonly problem?: string;
}

export interface DepositResult {
  readonly state: "open" | "opening";
  readonly channel?: number;
  readonly fundingTxID?: string;
  /** The peer is not an Amiko Pay node. */
  readonly isStandardPeer?: boolean;
  /** It is open before its funding has confirmed. */
  readonly isZeroConf?: boolean;
  /** What the user can do while it is opening. */
  readonly next?: string;
  readonly link: string;
  readonly type: "iou" | "lightning";
  readonly amount: number;
  readonly amountMsat: string;
  readonly fee?: number;
  readonly feeMsat?: string;
  readonly spendable?: number;
  readonly spendableMsat?: string;
}

export interface MakemeetingpointResult {
  readonly ID: string;
  readonly fullID: string;
}

export interface RequestResult {
  readonly id: string;
  readonly url: string;
  readonly receipt: string;
  readonly externalId?: string;
  readonly expiresAt: string;
  readonly isLocalOnly: boolean;
  /** What stands in the way of being paid. */
  readonly warnings: readonly string[];
  readonly amount: number;
  readonly amountMsat: string;
}

export interface PayResult {
  readonly status: "cancelled" | "committed" | "pending";
  /** This is an earlier payment with the same external id. Nothing more was paid. */
  readonly isRepeat?: boolean;
  /** Its external id is new to this node, which may have forgotten payments of this time. */
  readonly memoryGap?: {
    readonly from?: string;
    readonly to: string;
  };
  readonly offerId?: string;
  readonly quantity?: number;
  readonly payerNote?: string;
  /**
   * The BIP 353 name that was paid, which may also have led to an invoice. A payee has only the
   * payer's word for it.
   */
  readonly paidName?: string;
  readonly offer?: string;
  /** It shows this node's key. */
  readonly isPublic?: boolean;
  /** Zero for any number. */
  readonly quantityMax?: number;
  readonly timesPaid?: number;
  /** A sent payment's id, or a request's. */
  readonly id: string;
  readonly type: "received" | "sent";
  readonly externalId?: string;
  readonly requestId: string;
  readonly receipt: string;
  readonly startedAt: string;
  readonly endedAt?: string;
  /** In the place of a URL. It stays once the invoice is paid. */
  readonly invoice?: string;
  readonly isKeysend?: boolean;
  /** For the payer of an offer: the signed invoice, which with the token proves the payment. */
  readonly offerInvoice?: string;
  /** For a hold invoice that has not ended, with its preimage if this node has that. */
  readonly isHold?: boolean;
  readonly preimage?: string;
  /** Unless it is settled by then, the payment that is held goes back. */
  readonly heldUntilBlock?: number;
  /** For the payer: the payee's key, and once it is locked, in how many parts it was sent. */
  readonly payee?: string;
  readonly parts?: number;
  readonly hash?: string;
  /** The preimage: the proof of payment. */
  readonly token?: string;
  readonly link?: string;
  readonly reason?: string;
  /** Names the `reason`, for a program. */
  readonly code?: string;
  readonly amount: number;
  readonly amountMsat: string;
  readonly asked?: number;
  readonly askedMsat?: string;
  readonly fee: number;
  readonly feeMsat: string;
  readonly received?: number;
  readonly receivedMsat?: string;
  readonly returned?: number;
  readonly returnedMsat?: string;
}

export interface WithdrawResult {
  readonly link: string;
  readonly channel: number;
  readonly state: "closed" | "closing";
  /** What the user can do while it is closing. */
  readonly next?: string;
  readonly withdrawTxID: string | null;
  readonly summary: string;
  /** What keeps this node from paying. */
  readonly problem?: string;
  readonly debt?: number;
  readonly debtMsat?: string;
  readonly paid: number;
  readonly paidMsat: string;
}

export type LinksResult = readonly {
  readonly name: string;
  readonly state: "down" | "silent" | "unused" | "up";
  /** Why it is not connected. */
  readonly problem?: string;
  /** Those that are not closed. */
  readonly channels: readonly {
    readonly index: number;
    readonly kind: "iou" | "lightning";
    readonly state: "closed" | "closing" | "frozen" | "open" | "opening" | "suspended";
  }[];
  readonly amountLocal: number;
  readonly amountLocalMsat: string;
  readonly amountRemote: number;
  readonly amountRemoteMsat: string;
  readonly locked: number;
  readonly lockedMsat: string;
  readonly owedToYou: number;
  readonly owedToYouMsat: string;
  readonly receivable: number;
  readonly receivableMsat: string;
  readonly spendable: number;
  readonly spendableMsat: string;
  readonly youOwe: number;
  readonly youOweMsat: string;
}[];

export interface WaitingFunds {
  readonly link: string;
  readonly channel: number;
  readonly waitsFor: "claim" | "close" | "delay" | "expiry" | "funding" | "peer";
  /** The first block that can hold the claim. */
  readonly claimableAtHeight?: number;
  readonly blocksLeft?: number;
  /** Why another block alone will not end the wait. */
  readonly problem?: string;
  readonly amount: number;
  readonly amountMsat: string;
}

export interface GetbalanceResult {
  /** The pending money that is in Lightning channels that are not open. */
  readonly waiting: readonly WaitingFunds[];
  /** What makes the amounts out of date, or keeps some of them from moving. */
  readonly problems: readonly string[];
  readonly advice: readonly string[];
  /** Links that count toward the amounts, but cannot be used until their peer is back. */
  readonly linksAway: readonly string[];
  readonly wallet: number | null;
  readonly walletProblem?: string;
  readonly closingFeeReserve: number;
  readonly closingFeeReserveMsat: string;
  readonly owedToYou: number;
  readonly owedToYouMsat: string;
  readonly pending: number;
  readonly pendingMsat: string;
  readonly receivable: number;
  readonly receivableMsat: string;
  readonly reserve: number;
  readonly reserveMsat: string;
  readonly spendable: number;
  readonly spendableMsat: string;
  readonly youOwe: number;
  readonly youOweMsat: string;
}

export interface Lock {
  readonly hash: string;
  readonly expiryBlocks: number;
  readonly expiryHeight?: number;
  readonly amount: number;
  readonly amountMsat: string;
}

export interface IouChannel {
  readonly _class: "IOUChannel";
  readonly isIssuer: boolean;
  /** Where the debt is paid to. */
  readonly address: string | null;
  readonly furtherWithdrawTxIDs?: readonly string[];
  /** How the two sides disagree. */
  readonly suspension?: {
    readonly reason: string;
    readonly ours: {
      readonly statement: number;
      readonly debt: number;
      readonly debtMsat: string;
    };
    readonly theirs: {
      readonly statement: number;
      readonly debt: number;
      readonly debtMsat: string;
    } | null;
  };
  readonly state: "closed" | "closing" | "frozen" | "open" | "opening" | "suspended";
  readonly transactionsIncomingLocked: { readonly [key: string]: Lock };
  readonly transactionsIncomingReserved: {
    readonly [key: string]: {
      readonly amount: number;
      readonly amountMsat: string;
    };
  };
  readonly transactionsOutgoingLocked: { readonly [key: string]: Lock };
  readonly transactionsOutgoingReserved: {
    readonly [key: string]: {
      readonly amount: number;
      readonly amountMsat: string;
    };
  };
  readonly problem?: string;
  readonly index: number;
  readonly id: string;
  /** What routes and invoices call it, once it has been funded. */
  readonly shortChannelId?: string;
  readonly withdrawTxID: string | null;
  readonly amountLocal: number;
  readonly amountLocalMsat: string;
  readonly amountRemote: number;
  readonly amountRemoteMsat: string;
  readonly capacity: number;
  readonly capacityMsat: string;
}

export interface LightningChannel {
  readonly _class: "LightningChannel";
  readonly isFunder: boolean;
  readonly fundingTxID: string;
  readonly isPublic?: boolean;
  readonly closedBy?: "mutual" | "ours" | "penalty" | "revoked" | "theirs" | "unknown";
  readonly confirmations?: number;
  readonly confirmationsNeeded?: number;
  readonly delayBlocks?: number;
  /** What our money waits for, while the channel is not open. */
  readonly waiting?: readonly WaitingFunds[];
  readonly state: "closed" | "closing" | "frozen" | "open" | "opening" | "suspended";
  readonly transactionsIncomingLocked: { readonly [key: string]: Lock };
  readonly transactionsIncomingReserved: {
    readonly [key: string]: {
      readonly amount: number;
      readonly amountMsat: string;
    };
  };
  readonly transactionsOutgoingLocked: { readonly [key: string]: Lock };
  readonly transactionsOutgoingReserved: {
    readonly [key: string]: {
      readonly amount: number;
      readonly amountMsat: string;
    };
  };
  readonly problem?: string;
  readonly index: number;
  readonly id: string;
  /** What routes and invoices call it, once it has been funded. */
  readonly shortChannelId?: string;
  readonly withdrawTxID: string | null;
  readonly amountLocal: number;
  readonly amountLocalMsat: string;
  readonly amountRemote: number;
  readonly amountRemoteMsat: string;
  readonly capacity: number;
  readonly capacityMsat: string;
  readonly chainFees?: number;
  readonly chainFeesMsat?: string;
  readonly closingFeeReserve?: number;
  readonly closingFeeReserveMsat?: string;
  readonly paid?: number;
  readonly paidMsat?: string;
  readonly penalty?: number;
  readonly penaltyMsat?: string;
  readonly receivable?: number;
  readonly receivableMsat?: string;
  readonly reserve?: number;
  readonly reserveMsat?: string;
  readonly spendable?: number;
  readonly spendableMsat?: string;
  readonly walletChange?: number;
  readonly walletChangeMsat?: string;
}

export interface Link {
  readonly _class: "Link";
  readonly localID: string;
  readonly remoteID: string | null;
  readonly connected: boolean;
  /** Why it is not connected, or not in use. */
  readonly problem?: string;
  /** Null for a link that was made by `connect`, here or there. */
  readonly url: string | null;
  /** The peer is not an Amiko Pay node. */
  readonly isStandardPeer?: boolean;
  readonly remoteAddress: string | null;
  readonly remoteKey: string | null;
  /**
   * The key by which the peer knows this node, if the link was made with `[lightning] privacy`
   * on.
   */
  readonly localKey?: string;
  readonly feeBaseMsat: string;
  readonly feePpm: number;
  readonly channels: readonly (IouChannel | LightningChannel)[];
  readonly disputed: number;
  readonly disputedMsat: string;
  readonly trust: number;
  readonly trustMsat: string;
}

export interface ListResult {
  readonly key: string;
  readonly address: string;
  /** With `[lightning] privacy` on. The key and the URI are then not for handing out. */
  readonly isPrivate?: boolean;
  /** What another node gives to `connect`. */
  readonly uri: string;
  /** "dummy", or bitcoind's network once it has been reached. */
  readonly chain: string | null;
  readonly height: number | null;
  /** By name. */
  readonly links: { readonly [key: string]: Link };
  /** Those that this node hosts, by name. */
  readonly meetingPoints: {
    readonly [key: string]: {
      readonly _class: "MeetingPoint";
      readonly ID: string;
      readonly fullID: string;
      readonly unmatchedRoutes: {
        readonly [key: string]: {
          readonly amount: number;
          readonly amountMsat: string;
        };
      };
    };
  };
  readonly announcedMeetingPoints: readonly {
    readonly ID: string;
    readonly fullID: string;
    readonly distance?: number;
    readonly link?: string;
  }[];
  /** By id. */
  readonly requests: {
    readonly [key: string]: {
      readonly receipt: string;
      readonly url?: string;
      readonly invoice?: string;
      readonly amount: number;
      readonly amountMsat: string;
    };
  };
  /** By id. */
  readonly pendingPayments: {
    readonly [key: string]: {
      readonly receipt: string;
      readonly hash: string | null;
      readonly link: string | null;
      readonly amount: number;
      readonly amountMsat: string;
    };
  };
}

export type HistoryEntry =
  | {
      readonly time: string;
      readonly link: string | null;
      readonly type: "adjustment";
      readonly reason:
        | "catch-up"
        | "close-changed"
        | "dispute"
        | "dispute-ended"
        | "funding-undone"
        | "given-back"
        | "late-claim"
        | "listed-ahead"
        | "other-version"
        | "part-returned"
        | "push";
      readonly summary: string;
      /** What it did to our side of each link that it changed. */
      readonly linkChanges: readonly {
        readonly link: string;
        readonly change: number;
        readonly changeMsat: string;
      }[];
      readonly change: number;
      readonly changeMsat: string;
    }
  | {
      readonly time: string;
      readonly link: string | null;
      readonly type: "chain-fee";
      readonly purpose: "claim" | "close" | "funding" | "payout";
      readonly txid: string;
      readonly summary: string;
      /** What it did to our side of each link that it changed. */
      readonly linkChanges: readonly {
        readonly link: string;
        readonly change: number;
        readonly changeMsat: string;
      }[];
      readonly change: number;
      readonly changeMsat: string;
      readonly fee: number;
      readonly feeMsat: string;
    }
  | {
      readonly time: string;
      readonly link: string | null;
      readonly type: "deposit";
      readonly channel: number;
      readonly channelType: "iou" | "lightning";
      readonly summary: string;
      /** What it did to our side of each link that it changed. */
      readonly linkChanges: readonly {
        readonly link: string;
        readonly change: number;
        readonly changeMsat: string;
      }[];
      readonly amount: number;
      readonly amountMsat: string;
      readonly change: number;
      readonly changeMsat: string;
    }
  | {
      readonly time: string;
      readonly link: string | null;
      readonly type: "forwarded";
      /** The money came by `fromLink`, and left by `link`. A sum of many links names only one. */
      readonly fromLink: string | null;
      /** Null for a day's sum of forwards without a fee, whose `time` is that of the latest. */
      readonly hash: string | null;
      readonly count: number;
      /** This node found the routes. The amount includes what they cost. */
      readonly asTrampoline?: boolean;
      readonly summary: string;
      /** What it did to our side of each link that it changed. */
      readonly linkChanges: readonly {
        readonly link: string;
        readonly change: number;
        readonly changeMsat: string;
      }[];
      readonly amount: number;
      readonly amountMsat: string;
      readonly change: number;
      readonly changeMsat: string;
      readonly fee: number;
      readonly feeMsat: string;
    }
  | {
      readonly time: string;
      readonly link: string | null;
      readonly type: "onchain";
      readonly address: string;
      readonly txid: string;
      readonly summary: string;
      /** What it did to our side of each link that it changed. */
      readonly linkChanges: readonly {
        readonly link: string;
        readonly change: number;
        readonly changeMsat: string;
      }[];
      readonly amount: number;
      readonly amountMsat: string;
      readonly change: number;
      readonly changeMsat: string;
      readonly fee: number;
      readonly feeMsat: string;
    }
  | {
      readonly time: string;
      readonly link: string | null;
      readonly type: "received" | "sent";
      readonly status: "cancelled" | "committed";
      readonly receipt: string;
      readonly hash: string | null;
      readonly token: string | null;
      /** The key of the node that we paid. */
      readonly payee?: string;
      /** The key of the peer that found the route. */
      readonly trampoline?: string;
      readonly reason?: string;
      /** Names the `reason`, for a program. */
      readonly code?: string;
      /** For a committed payment in several parts: what each carried, with its fee. */
      readonly parts?: readonly {
        readonly link: string;
        readonly amount: number;
        readonly amountMsat: string;
      }[];
      /** What it did to our side of each link that it changed. */
      readonly linkChanges: readonly {
        readonly link: string;
        readonly change: number;
        readonly changeMsat: string;
      }[];
      readonly offerId?: string;
      readonly quantity?: number;
      readonly payerNote?: string;
      /**
       * The BIP 353 name that was paid, which may also have led to an invoice. A payee has only the
       * payer's word for it.
       */
      readonly paidName?: string;
      readonly amount: number;
      readonly amountMsat: string;
      readonly asked?: number;
      readonly askedMsat?: string;
      readonly change: number;
      readonly changeMsat: string;
      readonly fee: number;
      readonly feeMsat: string;
      readonly returned?: number;
      readonly returnedMsat?: string;
    }
  | {
      readonly time: string;
      readonly link: string | null;
      readonly type: "withdrawal";
      readonly channel: number;
      readonly withdrawTxID: string | null;
      readonly summary: string;
      /** What it did to our side of each link that it changed. */
      readonly linkChanges: readonly {
        readonly link: string;
        readonly change: number;
        readonly changeMsat: string;
      }[];
      readonly change: number;
      readonly changeMsat: string;
      readonly debt: number;
      readonly debtMsat: string;
      readonly paid: number;
      readonly paidMsat: string;
    }
  | {
      readonly time: string;
      readonly link: string | null;
      readonly type: "withdrawal";
      readonly channel: number;
      readonly withdrawTxID: string;
      readonly closedBy: "mutual" | "ours" | "penalty" | "revoked" | "theirs" | "unknown";
      readonly summary: string;
      /** What it did to our side of each link that it changed. */
      readonly linkChanges: readonly {
        readonly link: string;
        readonly change: number;
        readonly changeMsat: string;
      }[];
      readonly balance: number;
      readonly balanceMsat: string;
      readonly chainFees?: number;
      readonly chainFeesMsat?: string;
      readonly change: number;
      readonly changeMsat: string;
      readonly paid: number;
      readonly paidMsat: string;
      readonly penalty?: number;
      readonly penaltyMsat?: string;
      readonly walletChange?: number;
      readonly walletChangeMsat?: string;
    };

export type HistoryResult = readonly HistoryEntry[];

export interface TrustResult {
  readonly link: string;
  /** False while it follows the peer's deposits. */
  readonly isSet: boolean;
  readonly disputed: number;
  readonly disputedMsat: string;
  readonly owed: number;
  readonly owedMsat: string;
  readonly trust: number;
  readonly trustMsat: string;
}

export interface SetfeeResult {
  readonly link: string;
  readonly feeBaseMsat: string;
  readonly feePpm: number;
}

export interface MineResult {
  readonly blocks: number;
  readonly height: number;
}

export interface BackupResult {
  /** Its full path, on the node's machine. */
  readonly file: string;
  readonly time: string;
  readonly bytes: number;
  readonly historyRows: number;
  /** The backup cannot be read without this file. */
  readonly keyFile: string;
  /** Where the earlier backup went, if it held history that this node lacks. */
  readonly earlierKeptAs?: string;
}

export interface RenameResult {
  readonly link: string;
  readonly formerName: string;
}

export interface DisconnectResult {
  readonly link: string;
  readonly isRemoved: boolean;
}

export interface RemovelinkResult {
  readonly link: string;
  /** False if the user said no. */
  readonly isRemoved: boolean;
  /** The open requests that could be paid over this link only. */
  readonly cancelledRequests: number;
  /** The peer has its own end of the link, and keeps calling until it removes that. */
  readonly hadPeer: boolean;
}

export interface RemovemeetingpointResult {
  readonly ID: string;
  /** The meeting points that payers are still offered: hosted here, or named in the settings. */
  readonly left: number;
  readonly openRequests: number;
}

export interface ConnectResult {
  readonly link: string;
  readonly key: string;
  /** It is an Amiko Pay node, and so has IOU channels and meeting points too. */
  readonly isAmiko: boolean;
}

export interface CreateinvoiceResult {
  /** Also its id, for lookup and cancel. */
  readonly hash: string;
  readonly invoice: string;
  readonly description: string;
  readonly externalId?: string;
  readonly expiresAt: string;
  /** For a hold invoice. Unless it was made from a hash, it has the preimage that settle takes. */
  readonly isHold?: boolean;
  readonly preimage?: string;
  /** What stands in the way of being paid. */
  readonly warnings: readonly string[];
  readonly amount?: number;
  readonly amountMsat?: string;
}

export interface PaymentStatus {
  readonly offerId?: string;
  readonly quantity?: number;
  readonly payerNote?: string;
  /**
   * The BIP 353 name that was paid, which may also have led to an invoice. A payee has only the
   * payer's word for it.
   */
  readonly paidName?: string;
  readonly offer?: string;
  /** It shows this node's key. */
  readonly isPublic?: boolean;
  /** Zero for any number. */
  readonly quantityMax?: number;
  readonly timesPaid?: number;
  /** A sent payment's id, or a request's. */
  readonly id: string;
  readonly type: "received" | "sent";
  /** Only a request can be open, held or expired. It is unknown where an old state cannot tell. */
  readonly status: "cancelled" | "committed" | "expired" | "held" | "open" | "pending" | "unknown";
  readonly externalId?: string;
  readonly requestId: string;
  readonly receipt: string;
  readonly startedAt: string;
  readonly endedAt?: string;
  /** For a request that can still be paid. */
  readonly url?: string;
  readonly expiresAt?: string;
  /** In the place of a URL. It stays once the invoice is paid. */
  readonly invoice?: string;
  readonly isKeysend?: boolean;
  /** For the payer of an offer: the signed invoice, which with the token proves the payment. */
  readonly offerInvoice?: string;
  /** For a hold invoice that has not ended, with its preimage if this node has that. */
  readonly isHold?: boolean;
  readonly preimage?: string;
  /** Unless it is settled by then, the payment that is held goes back. */
  readonly heldUntilBlock?: number;
  /** For the payer: the payee's key, and once it is locked, in how many parts it was sent. */
  readonly payee?: string;
  readonly parts?: number;
  readonly hash?: string;
  /** The preimage: the proof of payment. */
  readonly token?: string;
  readonly link?: string;
  readonly reason?: string;
  /** Names the `reason`, for a program. */
  readonly code?: string;
  readonly amount: number;
  readonly amountMsat: string;
  readonly asked?: number;
  readonly askedMsat?: string;
  readonly fee: number;
  readonly feeMsat: string;
  readonly received?: number;
  readonly receivedMsat?: string;
  readonly returned?: number;
  readonly returnedMsat?: string;
}

export type SettleResult = PaymentStatus;

export interface CreateofferResult {
  /** What stands in the way of being paid, and what the offer gives away unasked. */
  readonly warnings: readonly string[];
  readonly dnsRecord?: string;
  readonly offerId?: string;
  readonly quantity?: number;
  readonly payerNote?: string;
  /**
   * The BIP 353 name that was paid, which may also have led to an invoice. A payee has only the
   * payer's word for it.
   */
  readonly paidName?: string;
  readonly offer: string;
  /** It shows this node's key. */
  readonly isPublic?: boolean;
  /** Zero for any number. */
  readonly quantityMax?: number;
  readonly timesPaid?: number;
  /** A sent payment's id, or a request's. */
  readonly id: string;
  readonly type: "received" | "sent";
  /** Only a request can be open, held or expired. It is unknown where an old state cannot tell. */
  readonly status: "cancelled" | "committed" | "expired" | "held" | "open" | "pending" | "unknown";
  readonly externalId?: string;
  readonly requestId: string;
  readonly receipt: string;
  readonly startedAt: string;
  readonly endedAt?: string;
  /** For a request that can still be paid. */
  readonly url?: string;
  readonly expiresAt?: string;
  /** In the place of a URL. It stays once the invoice is paid. */
  readonly invoice?: string;
  readonly isKeysend?: boolean;
  /** For the payer of an offer: the signed invoice, which with the token proves the payment. */
  readonly offerInvoice?: string;
  /** For a hold invoice that has not ended, with its preimage if this node has that. */
  readonly isHold?: boolean;
  readonly preimage?: string;
  /** Unless it is settled by then, the payment that is held goes back. */
  readonly heldUntilBlock?: number;
  /** For the payer: the payee's key, and once it is locked, in how many parts it was sent. */
  readonly payee?: string;
  readonly parts?: number;
  readonly hash?: string;
  /** The preimage: the proof of payment. */
  readonly token?: string;
  readonly link?: string;
  readonly reason?: string;
  /** Names the `reason`, for a program. */
  readonly code?: string;
  readonly amount: number;
  readonly amountMsat: string;
  readonly asked?: number;
  readonly askedMsat?: string;
  readonly fee: number;
  readonly feeMsat: string;
  readonly received?: number;
  readonly receivedMsat?: string;
  readonly returned?: number;
  readonly returnedMsat?: string;
}

export type OffersResult = readonly {
  readonly offerId?: string;
  readonly quantity?: number;
  readonly payerNote?: string;
  /**
   * The BIP 353 name that was paid, which may also have led to an invoice. A payee has only the
   * payer's word for it.
   */
  readonly paidName?: string;
  readonly offer: string;
  /** It shows this node's key. */
  readonly isPublic?: boolean;
  /** Zero for any number. */
  readonly quantityMax?: number;
  readonly timesPaid?: number;
  /** A sent payment's id, or a request's. */
  readonly id: string;
  readonly type: "received" | "sent";
  /** Only a request can be open, held or expired. It is unknown where an old state cannot tell. */
  readonly status: "cancelled" | "committed" | "expired" | "held" | "open" | "pending" | "unknown";
  readonly externalId?: string;
  readonly requestId: string;
  readonly receipt: string;
  readonly startedAt: string;
  readonly endedAt?: string;
  /** For a request that can still be paid. */
  readonly url?: string;
  readonly expiresAt?: string;
  /** In the place of a URL. It stays once the invoice is paid. */
  readonly invoice?: string;
  readonly isKeysend?: boolean;
  /** For the payer of an offer: the signed invoice, which with the token proves the payment. */
  readonly offerInvoice?: string;
  /** For a hold invoice that has not ended, with its preimage if this node has that. */
  readonly isHold?: boolean;
  readonly preimage?: string;
  /** Unless it is settled by then, the payment that is held goes back. */
  readonly heldUntilBlock?: number;
  /** For the payer: the payee's key, and once it is locked, in how many parts it was sent. */
  readonly payee?: string;
  readonly parts?: number;
  readonly hash?: string;
  /** The preimage: the proof of payment. */
  readonly token?: string;
  readonly link?: string;
  readonly reason?: string;
  /** Names the `reason`, for a program. */
  readonly code?: string;
  readonly amount: number;
  readonly amountMsat: string;
  readonly asked?: number;
  readonly askedMsat?: string;
  readonly fee: number;
  readonly feeMsat: string;
  readonly received?: number;
  readonly receivedMsat?: string;
  readonly returned?: number;
  readonly returnedMsat?: string;
}[];

export type ParseinvoiceResult =
  | {
      readonly chain: string;
      readonly payee: string;
      readonly hash: string;
      readonly description?: string;
      readonly descriptionHash?: string;
      readonly createdAt: string;
      readonly expiresAt: string;
      /** The least that the last lock must last. */
      readonly finalDelayBlocks: number;
      readonly features: readonly number[];
      readonly routeHints: readonly (readonly {
        readonly node: string;
        readonly channel: string;
        readonly feeBaseMsat: string;
        readonly feePpm: number;
        readonly delayBlocks: number;
      }[])[];
      readonly fallbackAddresses: readonly string[];
      /** Why this node would not pay it. */
      readonly problem?: string;
      readonly amount?: number;
      readonly amountMsat?: string;
    }
  | {
      readonly name: string;
      readonly uri: string;
      readonly addresses: readonly string[];
      /** What `pay` would pay. */
      readonly payable?:
        | {
            readonly chain: string;
            readonly payee: string;
            readonly hash: string;
            readonly description?: string;
            readonly descriptionHash?: string;
            readonly createdAt: string;
            readonly expiresAt: string;
            /** The least that the last lock must last. */
            readonly finalDelayBlocks: number;
            readonly features: readonly number[];
            readonly routeHints: readonly (readonly {
              readonly node: string;
              readonly channel: string;
              readonly feeBaseMsat: string;
              readonly feePpm: number;
              readonly delayBlocks: number;
            }[])[];
            readonly fallbackAddresses: readonly string[];
            /** Why this node would not pay it. */
            readonly problem?: string;
            readonly amount?: number;
            readonly amountMsat?: string;
          }
        | {
            readonly offerId: string;
            /** Their names, or for one that is no Bitcoin network, the hash of its first block. */
            readonly chains: readonly string[];
            readonly currency?: string;
            /** In the currency's smallest unit. */
            readonly currencyAmount?: string;
            readonly description?: string;
            readonly issuer?: string;
            /** The key that signs its invoices. Beside `paths`, that need not be a node's. */
            readonly payee?: string;
            /** Where each blinded path starts: a node's key, or an end of a channel. */
            readonly paths: readonly string[];
            readonly expiresAt?: string;
            /** Zero for any number. */
            readonly quantityMax?: number;
            /** Why this node would not pay it. */
            readonly problem?: string;
            readonly amount?: number;
            readonly amountMsat?: string;
          };
      /** Why this node would not pay it. */
      readonly problem?: string;
    }
  | {
      readonly offerId: string;
      /** Their names, or for one that is no Bitcoin network, the hash of its first block. */
      readonly chains: readonly string[];
      readonly currency?: string;
      /** In the currency's smallest unit. */
      readonly currencyAmount?: string;
      readonly description?: string;
      readonly issuer?: string;
      /** The key that signs its invoices. Beside `paths`, that need not be a node's. */
      readonly payee?: string;
      /** Where each blinded path starts: a node's key, or an end of a channel. */
      readonly paths: readonly string[];
      readonly expiresAt?: string;
      /** Zero for any number. */
      readonly quantityMax?: number;
      /** Why this node would not pay it. */
      readonly problem?: string;
      readonly amount?: number;
      readonly amountMsat?: string;
    };

export interface KeysendResult {
  readonly status: "cancelled" | "committed" | "pending";
  /** This is an earlier payment with the same external id. Nothing more was paid. */
  readonly isRepeat?: boolean;
  /** Its external id is new to this node, which may have forgotten payments of this time. */
  readonly memoryGap?: {
    readonly from?: string;
    readonly to: string;
  };
  readonly offerId?: string;
  readonly quantity?: number;
  readonly payerNote?: string;
  /**
   * The BIP 353 name that was paid, which may also have led to an invoice. A payee has only the
   * payer's word for it.
   */
  readonly paidName?: string;
  readonly offer?: string;
  /** It shows this node's key. */
  readonly isPublic?: boolean;
  /** Zero for any number. */
  readonly quantityMax?: number;
  readonly timesPaid?: number;
  /** A sent payment's id, or a request's. */
  readonly id: string;
  readonly type: "received" | "sent";
  readonly externalId?: string;
  readonly requestId: string;
  readonly receipt: string;
  readonly startedAt: string;
  readonly endedAt?: string;
  /** In the place of a URL. It stays once the invoice is paid. */
  readonly invoice?: string;
  readonly isKeysend?: boolean;
  /** For the payer of an offer: the signed invoice, which with the token proves the payment. */
  readonly offerInvoice?: string;
  /** For a hold invoice that has not ended, with its preimage if this node has that. */
  readonly isHold?: boolean;
  readonly preimage?: string;
  /** Unless it is settled by then, the payment that is held goes back. */
  readonly heldUntilBlock?: number;
  /** For the payer: the payee's key, and once it is locked, in how many parts it was sent. */
  readonly payee?: string;
  readonly parts?: number;
  readonly hash?: string;
  /** The preimage: the proof of payment. */
  readonly token?: string;
  readonly link?: string;
  readonly reason?: string;
  /** Names the `reason`, for a program. */
  readonly code?: string;
  readonly amount: number;
  readonly amountMsat: string;
  readonly asked?: number;
  readonly askedMsat?: string;
  readonly fee: number;
  readonly feeMsat: string;
  readonly received?: number;
  readonly receivedMsat?: string;
  readonly returned?: number;
  readonly returnedMsat?: string;
}

export interface FindrouteResult {
  readonly routes: readonly {
    /** The longest that the money can be tied up. */
    readonly delayBlocks: number;
    readonly hops: readonly {
      readonly channel: string;
      /** The node that it reaches. */
      readonly node: string;
      readonly alias?: string;
      readonly delayBlocks: number;
      readonly amount: number;
      readonly amountMsat: string;
    }[];
    readonly amount: number;
    readonly amountMsat: string;
    readonly fee: number;
    readonly feeMsat: string;
  }[];
}

export interface SendtorouteResult {
  readonly status: "cancelled" | "committed" | "pending";
  /** This is an earlier payment with the same external id. Nothing more was paid. */
  readonly isRepeat?: boolean;
  /** Its external id is new to this node, which may have forgotten payments of this time. */
  readonly memoryGap?: {
    readonly from?: string;
    readonly to: string;
  };
  readonly offerId?: string;
  readonly quantity?: number;
  readonly payerNote?: string;
  /**
   * The BIP 353 name that was paid, which may also have led to an invoice. A payee has only the
   * payer's word for it.
   */
  readonly paidName?: string;
  readonly offer?: string;
  /** It shows this node's key. */
  readonly isPublic?: boolean;
  /** Zero for any number. */
  readonly quantityMax?: number;
  readonly timesPaid?: number;
  /** A sent payment's id, or a request's. */
  readonly id: string;
  readonly type: "received" | "sent";
  readonly externalId?: string;
  readonly requestId: string;
  readonly receipt: string;
  readonly startedAt: string;
  readonly endedAt?: string;
  /** In the place of a URL. It stays once the invoice is paid. */
  readonly invoice?: string;
  readonly isKeysend?: boolean;
  /** For the payer of an offer: the signed invoice, which with the token proves the payment. */
  readonly offerInvoice?: string;
  /** For a hold invoice that has not ended, with its preimage if this node has that. */
  readonly isHold?: boolean;
  readonly preimage?: string;
  /** Unless it is settled by then, the payment that is held goes back. */
  readonly heldUntilBlock?: number;
  /** For the payer: the payee's key, and once it is locked, in how many parts it was sent. */
  readonly payee?: string;
  readonly parts?: number;
  readonly hash?: string;
  /** The preimage: the proof of payment. */
  readonly token?: string;
  readonly link?: string;
  readonly reason?: string;
  /** Names the `reason`, for a program. */
  readonly code?: string;
  readonly amount: number;
  readonly amountMsat: string;
  readonly asked?: number;
  readonly askedMsat?: string;
  readonly fee: number;
  readonly feeMsat: string;
  readonly received?: number;
  readonly receivedMsat?: string;
  readonly returned?: number;
  readonly returnedMsat?: string;
}

export interface GraphResult {
  readonly nodes: readonly {
    readonly key: string;
    readonly alias?: string;
    readonly addresses: readonly string[];
  }[];
  readonly channels: readonly {
    readonly id: string;
    /** Why it is believed: the chain has it, most peers report it, or a snapshot lists it. */
    readonly source: "chain" | "peers" | "snapshot";
    /** Its size is unknown, so the capacity is the largest payment that either end takes. */
    readonly isCapacityGuessed?: true;
    /** Each end's terms are for payments that leave it. They are absent until it has told them. */
    readonly ends: readonly {
      readonly node: string;
      readonly terms?: {
        readonly feeBaseMsat: string;
        readonly feePpm: number;
        readonly delayBlocks: number;
        readonly isDisabled: boolean;
      };
    }[];
    readonly capacity: number;
    readonly capacityMsat: string;
  }[];
  /** Absent unless `[graph] rapidSync` is set. `time` is the date of the last snapshot taken. */
  readonly rapidSync?: {
    readonly source: string;
    readonly time?: string;
    readonly problem?: string;
  };
  /** The links whose peers' reports count. Absent unless the graph is learned that way. */
  readonly voters?: readonly string[];
  /** Only with `--export`, which leaves the lists empty. */
  readonly exported?: {
    readonly file: string;
    readonly channels: number;
    readonly bytes: number;
  };
}

export interface AddtowerResult {
  /** The tower has their penalties. */
  readonly covered: number;
  /** The tower has yet to confirm them. */
  readonly behind: number;
  /**
   * No penalty can be made: they were revoked while this node had no tower, or history has lost
   * them.
   */
  readonly uncovered: number;
  readonly key: string;
  readonly address: string;
  readonly connected: boolean;
  readonly problem?: string;
  readonly channels: readonly {
    /** The tower has their penalties. */
    readonly covered: number;
    /** The tower has yet to confirm them. */
    readonly behind: number;
    /**
     * No penalty can be made: they were revoked while this node had no tower, or history has lost
     * them.
     */
    readonly uncovered: number;
    readonly id: string;
    readonly link: string;
    /**
     * This node has lost the channel's latest state, so the counts may leave out revoked
     * commitments.
     */
    readonly stateLost?: boolean;
  }[];
}

export interface TowersResult {
  readonly towers: readonly {
    /** The tower has their penalties. */
    readonly covered: number;
    /** The tower has yet to confirm them. */
    readonly behind: number;
    /**
     * No penalty can be made: they were revoked while this node had no tower, or history has lost
     * them.
     */
    readonly uncovered: number;
    readonly key: string;
    readonly address: string;
    readonly connected: boolean;
    readonly problem?: string;
    readonly channels: readonly {
      /** The tower has their penalties. */
      readonly covered: number;
      /** The tower has yet to confirm them. */
      readonly behind: number;
      /**
       * No penalty can be made: they were revoked while this node had no tower, or history has lost
       * them.
       */
      readonly uncovered: number;
      readonly id: string;
      readonly link: string;
      /**
       * This node has lost the channel's latest state, so the counts may leave out revoked
       * commitments.
       */
      readonly stateLost?: boolean;
    }[];
  }[];
  /** Present if this node is a tower itself. */
  readonly serving?: {
    /** What its clients give to `addtower`. */
    readonly uri: string;
    readonly clients: number;
    readonly channels: number;
    readonly bytes: number;
    readonly problem?: string;
  };
}

export interface RemovetowerResult {
  readonly key: string;
  readonly towersLeft: number;
}

export interface GetnewaddressResult {
  readonly address: string;
}

export interface SendonchainResult {
  /** "unknown" if the chain did not say that it took the transaction, and yet may have. */
  readonly status: "sent" | "unknown";
  readonly amount: number;
  readonly fee: number;
  readonly txid?: string;
  readonly problem?: string;
  /**
   * This is the transaction of an earlier call whose status was "unknown", and no second
   * payment.
   */
  readonly isRepeat?: boolean;
}

export interface GetdescriptorsResult {
  readonly descriptors: readonly {
    readonly desc: string;
    /** It makes change addresses. */
    readonly internal: boolean;
    readonly active: boolean;
    /** Where a search for its coins must start, in Unix seconds. */
    readonly timestamp: number;
  }[];
}

export interface GetmasterxpubResult {
  readonly xpub: string;
  readonly path: string;
  readonly fingerprint: string;
}

export interface SignpsbtResult {
  readonly status: "signed";
  /** What the wallet loses by it, in satoshi. Negative if it gains. */
  readonly cost: number;
  /** Null if the amount of someone else's input is not proved. */
  readonly fee: number | null;
  readonly psbt?: string;
  /** Ready to broadcast, if every input was the wallet's. */
  readonly transaction?: string;
  /** The full path that it was written to. */
  readonly file?: string;
}

export interface SignmessageResult {
  readonly address: string;
  readonly signature: string;
}

export interface VerifymessageResult {
  readonly valid: boolean;
  readonly status: "invalid" | "unsupported" | "valid";
  readonly reason?: string;
}

export type RequestsResult = readonly PaymentStatus[];

export type CancelResult = PaymentStatus;

export type LookupResult = PaymentStatus;

export interface WebhookResult {
  /** Of the one that was just set. It is shown nowhere else. */
  readonly secret?: string;
  readonly webhooks: readonly {
    readonly url: string;
    readonly problem?: string;
  }[];
}

export interface NwcResult {
  /** Of the one that was just made. It is shown only this once. */
  readonly uri?: string;
  readonly connections: readonly {
    readonly name: string;
    readonly isReceiveOnly: boolean;
  }[];
  /** Absent while Nostr Wallet Connect is off. */
  readonly relay?: string;
  /** Why apps cannot reach the node now. */
  readonly problem?: string;
}

export interface BalanceChanged {
  /** The same in every delivery of this event. */
  readonly id: string;
  readonly time: string;
  readonly type: "balance-changed";
  readonly reason:
    | "catch-up"
    | "chain-fee"
    | "close-changed"
    | "dispute"
    | "dispute-ended"
    | "forward"
    | "funding-undone"
    | "given-back"
    | "late-claim"
    | "listed-ahead"
    | "onchain"
    | "other-version"
    | "part-returned"
    | "push";
  readonly link: string | null;
  readonly txid?: string;
  readonly summary: string;
  readonly change: number;
  readonly changeMsat: string;
}

export interface ChannelClosed {
  /** The same in every delivery of this event. */
  readonly id: string;
  readonly time: string;
  readonly link: string;
  readonly channel: number;
  readonly channelType: "iou" | "lightning";
  readonly channelId: string;
  readonly remoteNodeId: string;
  readonly type: "channel-closed";
  readonly closingType:
    "CurrentRemoteClose" | "LocalClose" | "MutualClose" | "RecoveryClose" | "RevokedClose";
  readonly closingTxId: string | null;
  readonly summary: string;
  readonly capacity: number;
  readonly capacityMsat: string;
  readonly chainFees?: number;
  readonly chainFeesMsat?: string;
  readonly change: number;
  readonly changeMsat: string;
  readonly paid: number;
  readonly paidMsat: string;
  readonly penalty?: number;
  readonly penaltyMsat?: string;
  readonly walletChange?: number;
  readonly walletChangeMsat?: string;
}

export interface ChannelOpened {
  /** The same in every delivery of this event. */
  readonly id: string;
  readonly time: string;
  readonly link: string;
  readonly channel: number;
  readonly channelType: "iou" | "lightning";
  readonly channelId: string;
  readonly remoteNodeId: string;
  readonly type: "channel-opened";
  readonly isOpener: boolean;
  /** For a Lightning channel. */
  readonly fundingTxId?: string;
  readonly capacity: number;
  readonly capacityMsat: string;
  readonly change: number;
  readonly changeMsat: string;
}

export interface InvoiceExpired {
  /** The same in every delivery of this event. */
  readonly id: string;
  readonly time: string;
  readonly requestId: string;
  readonly externalId: string | null;
  readonly receipt: string;
  readonly invoice: string;
  readonly paymentHash: string;
  readonly type: "invoice-expired";
  readonly reason?: string;
  readonly code?: string;
  readonly amount: number;
  readonly amountMsat: string;
  readonly change: number;
  readonly changeMsat: string;
}

export interface InvoiceHeld {
  /** The same in every delivery of this event. */
  readonly id: string;
  readonly time: string;
  readonly requestId: string;
  readonly externalId: string | null;
  readonly receipt: string;
  readonly invoice: string;
  readonly paymentHash: string;
  readonly type: "invoice-held";
  readonly heldUntilBlock: number;
  readonly amount: number;
  readonly amountMsat: string;
  readonly change: number;
  readonly changeMsat: string;
}

export interface Timestamp {
  readonly iso: string;
  readonly unix: number;
}

export interface PaymentFailed {
  /** The same in every delivery of this event. */
  readonly id: string;
  readonly time: string;
  readonly requestId: string;
  readonly externalId: string | null;
  readonly receipt: string;
  /** Only for the payment of a BOLT 11 invoice. */
  readonly invoice?: string;
  readonly isKeysend?: boolean;
  /** Only for the payer of an offer. */
  readonly offerInvoice?: string;
  readonly type: "payment-failed";
  readonly reason: string;
  /** Names the `reason`, for a program. */
  readonly code: string;
  readonly paymentHash: string | null;
  readonly failures: readonly {
    readonly failureType: string;
    readonly failureMessage: string;
  }[];
  readonly startedAt: Timestamp;
  readonly settledAt: Timestamp;
  readonly offerId?: string;
  readonly quantity?: number;
  readonly payerNote?: string;
  /**
   * The BIP 353 name that was paid, which may also have led to an invoice. A payee has only the
   * payer's word for it.
   */
  readonly paidName?: string;
  readonly amount: number;
  readonly amountMsat: string;
  readonly change: number;
  readonly changeMsat: string;
}

export interface PaymentReceived {
  /** The same in every delivery of this event. */
  readonly id: string;
  readonly time: string;
  readonly requestId: string;
  readonly externalId: string | null;
  readonly receipt: string;
  /** Only for the payment of a BOLT 11 invoice. */
  readonly invoice?: string;
  readonly isKeysend?: boolean;
  /** Only for the payer of an offer. */
  readonly offerInvoice?: string;
  readonly type: "payment-received";
  readonly link: string;
  readonly paymentHash: string;
  readonly parts: readonly {
    readonly channelId: string;
    readonly remoteNodeId: string;
    readonly amount: number;
    readonly receivedAt: Timestamp;
  }[];
  readonly offerId?: string;
  readonly quantity?: number;
  readonly payerNote?: string;
  /**
   * The BIP 353 name that was paid, which may also have led to an invoice. A payee has only the
   * payer's word for it.
   */
  readonly paidName?: string;
  readonly amount: number;
  readonly amountMsat: string;
  readonly change: number;
  readonly changeMsat: string;
}

export interface PaymentSent {
  /** The same in every delivery of this event. */
  readonly id: string;
  readonly time: string;
  readonly requestId: string;
  readonly externalId: string | null;
  readonly receipt: string;
  /** Only for the payment of a BOLT 11 invoice. */
  readonly invoice?: string;
  readonly isKeysend?: boolean;
  /** Only for the payer of an offer. */
  readonly offerInvoice?: string;
  readonly type: "payment-sent";
  readonly link: string;
  readonly paymentHash: string;
  readonly paymentPreimage: string;
  readonly recipientAmount: number;
  readonly recipientNodeId: string;
  readonly fees: number;
  readonly parts: readonly {
    readonly id: string;
    readonly channelId: string;
    readonly nextNodeId: string;
    readonly amountWithFees: number;
    readonly fees: number;
    readonly startedAt: Timestamp;
    readonly settledAt: Timestamp;
  }[];
  readonly startedAt: Timestamp;
  readonly settledAt: Timestamp;
  readonly offerId?: string;
  readonly quantity?: number;
  readonly payerNote?: string;
  /**
   * The BIP 353 name that was paid, which may also have led to an invoice. A payee has only the
   * payer's word for it.
   */
  readonly paidName?: string;
  readonly amount: number;
  readonly amountMsat: string;
  readonly change: number;
  readonly changeMsat: string;
  readonly fee: number;
  readonly feeMsat: string;
}

export type NodeEvent =
  | BalanceChanged
  | ChannelClosed
  | ChannelOpened
  | InvoiceExpired
  | InvoiceHeld
  | PaymentFailed
  | PaymentReceived
  | PaymentSent;

// The network that the node is on, and its headers: from the file, and from each server.
import { messageOf, UserError } from "../../../base/errors.js";
import { lazy } from "../../../base/lazy.js";
import { networkOfHash, type NetworkName } from "../../../bitcoin/chain-identity.js";
import type { ServerChainSettings } from "../../../node/settings.js";
import type { HeaderChain } from "./headers/header-chain.js";
import { readHeaderFile, writeHeaderFile, type StoredHeaders } from "./headers/header-file.js";
import { genesisHashOf, startChain } from "./headers/header-sync.js";
import { NETWORK_RULES } from "./headers/network-rules.js";
import { ServerFault, type Server } from "./server.js";
import { inTurns } from "./waiting.js";

export class FollowedChain {
  network?: NetworkName;
  chain?: HeaderChain;
  /** Absent unless it is ours to write. */
  private headerFile?: string;
  /** The ends of what the file holds. */
  private stored?: string;

  constructor(
    private readonly settings: ServerChainSettings,
    private readonly warn: (topic: string, text: string) => void,
  ) {}

  readonly load = lazy(() => {
    const found = this.read();
    this.network = this.settings.network ?? found?.network;
    if (found?.network === this.network) this.chain = found?.chain;
    this.stored = this.ends;
  });

  /** Checks that the server is on our network. The first one decides, if nothing else has. */
  async admit(server: Server): Promise<HeaderChain> {
    const network = networkOfHash(await genesisHashOf(server));
    if (!network)
      throw new ServerFault("unfit", "is not on any Bitcoin network that is known here");
    if (network !== (this.network ?? network)) {
      throw new ServerFault(
        "unfit",
        `is on ${network}, and this node on ${this.network}. If the node is wrong, set [chain] network`,
      );
    }
    if (network === "mainnet" && !this.settings.allowMainnet) {
      throw new ServerFault(
        "unfit",
        "is on mainnet, where this unaudited software can lose real money. Use a test network, " +
          "or set [bitcoind] allowMainnet = true to accept the risk",
      );
    }
    this.network = network;
    const chain = this.chain ?? (await startChain(server, NETWORK_RULES[network]));
    return (this.chain ??= chain);
  }

  /** Never rejects: without the file, the next start is only slower. */
  readonly store = inTurns(async () => {
    const { network, chain, ends, headerFile } = this;
    // A regtest is often thrown away, and its headers would then outweigh those of the next one.
    if (!headerFile || !chain || !network || network === "regtest" || ends === this.stored) return;
    this.stored = ends;
    await writeHeaderFile(headerFile, network, chain).catch((error: unknown) =>
      this.warn("file", messageOf(error)),
    );
  });

  private read(): StoredHeaders | undefined {
    const { headerFile } = this.settings;
    try {
      const found = headerFile === undefined ? undefined : readHeaderFile(headerFile);
      this.headerFile = headerFile;
      return found;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.warn("file", `${error.message} Until then, the node fetches all headers at each start.`);
      return undefined;
    }
  }

  private get ends(): string {
    return `${this.chain?.base} ${this.chain?.hash}`;
  }
}

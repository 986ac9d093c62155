// The APIs by which apps reach one lab node. They open on first use, so that a hundred nodes that
// nobody calls cost nothing, and come back at the same addresses when the node is started again.
import { dirname, join } from "node:path";
import { lndFilesIn } from "../../../adapters/store/paths.js";
import type { StartedNode } from "../../../app/start-node.js";
import { toHex, utf8 } from "../../../base/bytes.js";
import { sha256 } from "../../../bitcoin/hash.js";
import { nwcUriOf, untilAtRelay } from "../../../commands/node/nwc.js";
import type { Settings } from "../../../node/settings.js";
import type { LabEnv } from "../../../ui/library/types/lab.js";
import type { LabFolder } from "../folder/lab-folder.js";
import { checkPortsAreFree, LOOPBACK, type NodePorts } from "./fixed-ports.js";

export type ApiVariables = Omit<LabEnv, "NODE_ID" | "NODE_URI" | "BITCOIND_RPC_URL">;
type VariablesOf<Prefix extends string> = Pick<
  ApiVariables,
  Extract<keyof ApiVariables, `${Prefix}_${string}`>
>;
type ApiPorts = Omit<NodePorts, "peer">;

export interface ServedNode {
  readonly name: string;
  readonly started: StartedNode;
  readonly settings: Settings;
  readonly privateKey: Uint8Array;
}

/** What the APIs need of the lab. */
export interface ApiHooks {
  readonly folder: LabFolder;
  /** Starts the lab's Nostr relay, if it is not running yet. */
  relayUrl(): Promise<string>;
}

const ANY_PORTS: ApiPorts = { http: 0, grpc: 0, rest: 0 };
const PASSWORD_BYTES = 16;
/** As for a node outside a lab. */
const LND_FOLDER = "amikopay.lnd";

const portIn = (address: string): number => Number(address.split(":").at(-1));
const logOf =
  ({ started }: ServedNode) =>
  (line: string): void =>
    started.logger.log("error", line);

/** Made from the node's key, so that the same `--seed` gives the same .env file. */
const secretOf = ({ privateKey }: ServedNode, purpose: string): Uint8Array =>
  sha256(utf8(`amikopay/lab/${purpose}/`), privateKey);

export class NodeApis {
  /** Absent until the first opening. They stay while the node is down. */
  variables?: ApiVariables;
  private ports: ApiPorts;
  private readonly opened: { close(): Promise<void> }[] = [];

  constructor(
    private readonly lab: ApiHooks,
    private readonly fixedPorts?: ApiPorts,
  ) {
    this.ports = fixedPorts ?? ANY_PORTS;
  }

  /** An app may know the addresses, and so expects them to answer whenever the node runs. */
  get areExpected(): boolean {
    return this.ports !== ANY_PORTS;
  }

  /** Calls must not overlap. If it fails, nothing is left open. */
  async open(served: ServedNode): Promise<void> {
    if (this.opened.length > 0) return;
    if (this.areExpected) await this.checkPorts();
    try {
      this.variables = {
        ...(await this.openHttp(served)),
        ...(await this.openLnd(served)),
        ...(await this.openNwc(served)),
      };
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.opened.splice(0).map((api) => api.close()));
  }

  /** While the node was down, the system may have given a port that was not fixed to another program. */
  private async checkPorts(): Promise<void> {
    const { http, grpc, rest } = this.ports;
    await checkPortsAreFree(http, grpc, rest).catch((error: unknown) => {
      if (this.fixedPorts) throw error;
      this.ports = ANY_PORTS;
    });
  }

  private async openHttp(served: ServedNode): Promise<VariablesOf<"API">> {
    const { startHttp } = await import("../../../ui/http/server.js");
    const password = toHex(secretOf(served, "password").subarray(0, PASSWORD_BYTES));
    const api = { host: LOOPBACK, port: this.ports.http, password };
    const http = await startHttp(served.started.node, api, logOf(served), { alias: served.name });
    this.opened.push(http);
    this.ports = { ...this.ports, http: http.port };
    return { API_URL: `http://${LOOPBACK}:${http.port}`, API_PASSWORD: password };
  }

  private async openLnd(served: ServedNode): Promise<VariablesOf<"LND">> {
    const { startLnd } = await import("../../../ui/lnd/start.js");
    const folder = this.lab.folder.makeFolder(
      join(dirname(served.settings.settingsFile), LND_FOLDER),
    );
    const settings = { grpcPort: this.ports.grpc, restPort: this.ports.rest, folder };
    const lnd = await this.lab.folder.making(Object.values(lndFilesIn(folder)), () =>
      startLnd(served.started.node, settings, logOf(served), { alias: served.name }),
    );
    this.opened.push(lnd);
    const [grpcHost, restUrl] = [lnd.grpcHost!, lnd.restUrl!];
    this.ports = { ...this.ports, grpc: portIn(grpcHost), rest: portIn(restUrl) };
    return {
      LND_GRPC_HOST: grpcHost,
      LND_REST_URL: restUrl,
      LND_TLS_CERT: lnd.tlsCert,
      LND_MACAROON: lnd.macaroon,
    };
  }

  /** A node has one relay. If the user has given it one, its own service uses that. */
  private async openNwc(served: ServedNode): Promise<VariablesOf<"NWC">> {
    const { node } = served.started;
    const secrets = {
      walletSecret: toHex(secretOf(served, "nwc-wallet")),
      appSecret: toHex(secretOf(served, "nwc-app")),
    };
    const access = await node.act((actions) => actions.addNwcConnection("lab", false, secrets));
    const { nwcRelay } = served.settings;
    if (nwcRelay) return { NWC_URI: nwcUriOf(nwcRelay, access) };

    const { startNwc } = await import("../../../ui/nwc/start.js");
    const url = await this.lab.relayUrl();
    this.opened.push(await startNwc(node, url, logOf(served), { alias: served.name }));
    await untilAtRelay(node, access.walletKey);
    return { NWC_URI: nwcUriOf(url, access) };
  }
}

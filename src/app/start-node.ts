import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { FileBackups } from "../adapters/backup/file-backups.js";
import { openChain, usesKeyFile } from "../adapters/chain/open-chain.js";
import { openDns } from "../adapters/dns/open-dns.js";
import { graphFileAt } from "../adapters/graph/graph-file.js";
import { debugLogNotices } from "../adapters/logs/debug-log-place.js";
import { openDebugLog } from "../adapters/logs/debug-log.js";
import { portOfKey } from "../adapters/network/listen.js";
import { openTcpNetwork } from "../adapters/network/tcp-network.js";
import { readWalletSecret, recordPassphrase } from "../adapters/store/keys/wallet-secret.js";
import { openNodeFiles, type NodeFiles } from "../adapters/store/node-files.js";
import type { Standby } from "../adapters/store/postgres/open-database.js";
import { systemClock as clock } from "../adapters/system-clock.js";
import { toHex } from "../base/bytes.js";
import { messageOf, UserError, valueOrThrow } from "../base/errors.js";
import { curve } from "../bitcoin/curve.js";
import { rewindWebhooks } from "../core/api/actions/webhooks.js";
import { Core } from "../core/api/core.js";
import type { Config } from "../core/api/types.js";
import type { NodeRecord } from "../core/records/schemas/node.js";
import type { AmikoNode } from "../node/amiko-node.js";
import type { FullNode } from "../node/narrow-node.js";
import type { Logger } from "../node/ports/logger.js";
import type { Ports } from "../node/ports/ports.js";
import type { WriteSheet } from "../node/ports/sheets.js";
import { Runtime } from "../node/runtime.js";
import type { Settings } from "../node/settings.js";
import { parseMeetingPoint } from "../wire/names.js";
import { rememberSettings } from "./remember-settings.js";

export interface StartedNode {
  readonly node: AmikoNode;
  readonly logger: Logger;
  readonly listenPort: number;
  readonly isFirstStart: boolean;
  /** What start-up had to mend or change. */
  readonly notices: readonly string[];
}

const SECONDS_PER_BLOCK = 600;

function marginBlocksFor(timeoutIncrementSeconds: number): number {
  return Math.ceil(timeoutIncrementSeconds / SECONDS_PER_BLOCK);
}

function configOf(settings: Settings, privateKey: Uint8Array, listenPort: number): Config {
  const { advertizedHost, advertizedPort, allowBareLinks } = settings.network;
  return {
    privateKey,
    publicKey: toHex(curve().publicKey(privateKey)),
    endpoint: { host: advertizedHost, port: advertizedPort ?? listenPort },
    allowBareLinks,
    externalMeetingPoints: settings.externalMeetingPoints.map((each) =>
      valueOrThrow(parseMeetingPoint(each)),
    ),
    marginBlocks: marginBlocksFor(settings.timeoutIncrementSeconds),
    ...settings.lightning,
    servesAsTower: settings.towerFolder !== undefined,
    namePeer: settings.names.peer,
    answersNameQueries: settings.names.answersPeers,
    // lnd lists each one, and its apps count on that.
    recordsEachForward: settings.lnd !== undefined || settings.mayServeLnd,
    hasPlugins: settings.plugins !== undefined,
  };
}

/** Their code is loaded only once there is one. */
function serveWebhooks(node: AmikoNode, logger: Logger): void {
  node
    .until((state) => state.webhooks.size > 0 || undefined)
    .then(() => import("../adapters/webhooks/deliver-webhooks.js"))
    .then(({ deliverWebhooks }) => deliverWebhooks(node, clock))
    .catch((error: unknown) => error instanceof UserError || logger.log("error", messageOf(error)));
}

/** A node that is stopping has nobody left to tell. */
function warn(node: AmikoNode, text: string): void {
  node.act((actions) => actions.warn(text)).catch(() => undefined);
}

async function openStorage({ files, database }: Settings, standby?: Standby): Promise<NodeFiles> {
  if (!database) return openNodeFiles(files);
  const { openDatabase } = await import("../adapters/store/postgres/open-database.js");
  return openDatabase(files, database, standby);
}

async function openTowerShelf({ towerFolder }: Settings): Promise<Ports["towerShelf"]> {
  if (towerFolder === undefined) return undefined;
  return (await import("../adapters/tower/folder-shelf.js")).shelfIn(towerFolder);
}

/** Assembles a node from its settings, and starts it. If that fails, nothing is left open. */
export async function startNode(settings: Settings, standby?: Standby): Promise<StartedNode> {
  return (await startRuntime(settings, undefined, standby)).started;
}

/** For the lab, which taps a node's ports and cheats with its state. */
export async function startRuntime(
  settings: Settings,
  tap: (ports: Ports) => Ports = (ports) => ports,
  standby?: Standby,
  subscribers?: ConstructorParameters<typeof Core>[2],
): Promise<{ runtime: FullNode; started: StartedNode }> {
  const opened: { close(): Promise<void> }[] = [];
  const close = async (): Promise<void> => {
    const failures: unknown[] = [];
    for (const part of opened.splice(0).reverse())
      await part.close().catch((e) => failures.push(e));
    if (failures.length > 0) throw failures[0];
  };

  try {
    const { walletPassphrase } = settings.chain;
    const isNewKey = !existsSync(settings.files.key);
    // A standby must not learn of a wrong passphrase only when it is time to take over.
    if (settings.database && !isNewKey && usesKeyFile(settings.chain)) {
      readWalletSecret(settings.files.key, walletPassphrase);
    }
    const files = await openStorage(settings, standby);
    opened.push(files);
    if (isNewKey && walletPassphrase) await recordPassphrase(settings.files.key, walletPassphrase);
    const secret = usesKeyFile(settings.chain)
      ? readWalletSecret(settings.files.key, walletPassphrase)
      : files.keys;
    const logger = openDebugLog(settings.files.debugLog, settings.name, settings.logLevel);
    // Until the node has started, nothing may be written to its state.
    const chainNotices: string[] = [];
    let warnOfChain = (text: string): void => void chainNotices.push(text);
    const { chain, wallet } = openChain(
      settings.chain,
      secret.seed,
      { ...secret, isNewKey },
      (text) => warnOfChain(text),
    );
    const backups = new FileBackups(settings, files.keys, clock);
    const dns = openDns(settings.names);
    opened.push(logger, chain, backups, dns);

    const privateKey = files.keys.nodePrivateKey;
    const stored = files.store.load();
    const facts = stored.find(({ table }) => table === "node")?.record as NodeRecord | undefined;
    const { network, port } = await openTcpNetwork({
      ...settings.network,
      keptPort: facts?.listenPort,
      keyPort: portOfKey(privateKey),
      privateKey,
      logger,
    });
    opened.push(network);

    const core = new Core(configOf(settings, privateKey, port), stored, subscribers);
    const privacy = core.config.isPrivate ? await import("./privacy.js") : undefined;
    privacy?.checkPrivacy(core.state, core.config.servesAsTower);
    const historyEnd = await files.history.end();
    core.apply(clock.moment(), (step) => rewindWebhooks(step, historyEnd));
    const nodeName = dirname(settings.files.state);
    const graphFile = graphFileAt(settings.files.graph);
    const ports = {
      ...files,
      paymentLog: files.paymentLog.writerFor(core.config.publicKey, (notice) => warn(node, notice)),
      nodeName,
      network,
      chain,
      wallet,
      logger,
      clock,
      graphFile,
      graphSnapshots:
        settings.rapidSync &&
        (await import("../adapters/graph/snapshot-source.js")).openSnapshotSource(
          settings.rapidSync,
        ),
      backups,
      dns,
      towerShelf: await openTowerShelf(settings),
      writeSheet: async (...given: Parameters<WriteSheet>) =>
        (await import("../adapters/logs/sheet-file.js")).writeNodesSheet(settings, ...given),
      close,
    };
    const runtime: Runtime = new Runtime(core, tap(ports));
    const node: AmikoNode = runtime.node;
    await runtime.start();
    warnOfChain = (text) => warn(node, text);
    for (const text of chainNotices) warn(node, text);
    serveWebhooks(node, logger);
    const changes = await node.act((actions, { state }) =>
      rememberSettings(actions, state, settings, port),
    );
    const notices = [...files.notices, ...debugLogNotices(settings.files.debugLog), ...changes];
    if (privacy) notices.push(...privacy.privacyNotices(core.state));
    logger.log("info", `Started on port ${port} as ${core.config.publicKey}.`);
    const { isFirstStart } = files;
    return { runtime, started: { node, logger, listenPort: port, isFirstStart, notices } };
  } catch (error) {
    await close().catch(() => undefined);
    throw error;
  }
}

// One connection to PostgreSQL, whose commits are durable, and its failures in words.
import pg from "pg";
import { messageOf, UserError } from "../../../base/errors.js";
import { printable, quoted } from "../../../base/text.js";
import type { DatabaseSettings } from "../../../node/settings.js";
import { errorCode } from "../file-errors.js";

const CONNECT_TIMEOUT_MS = 10_000;
/** A network that drops packets never reports a failure. */
const QUERY_TIMEOUT_MS = 30_000;
/** A broken connection, a shutdown, a conflict, a lock's timeout, or a server turned read-only. */
const PASSING_STATES = /^(08|57|40|55P03|25006)/;
const NO_PRIVILEGE = "42501";
const ABOUT_TLS =
  "A database on another machine needs TLS. Name a private authority's certificate in the URL's " +
  "sslrootcert, or, on a network that you trust, add sslmode=disable.";

/** Worth another try. If it ended a write, that write may have been committed all the same. */
export class DatabaseAway extends UserError {}

export class Connection {
  /** Reads on from "the". */
  readonly title: string;
  /** Tells this database from a dump of it that was loaded elsewhere. A replica has the same. */
  home = "";
  private client?: pg.Client;

  constructor(private readonly settings: DatabaseSettings) {
    this.title = `database ${quoted(settings.name)}`;
  }

  get isOpen(): boolean {
    return this.client !== undefined;
  }

  async open(): Promise<void> {
    try {
      const client = new pg.Client({
        connectionString: this.settings.url,
        application_name: "amikopay",
        connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
        query_timeout: QUERY_TIMEOUT_MS,
      });
      client.on("error", () => this.client === client && this.close());
      this.client = client;
      await client.connect();
    } catch (error) {
      this.close();
      throw this.away(error);
    }
    try {
      await this.demandDurability();
      this.home = await this.findHome();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** A statement with a name is planned once for each connection. */
  async query<Row extends object>(text: string, values?: unknown[], name?: string): Promise<Row[]> {
    if (!this.client) throw this.away("the connection has ended");
    try {
      return (await this.client.query<Row>({ text, values, name })).rows;
    } catch (error) {
      if (error instanceof pg.DatabaseError && !PASSING_STATES.test(error.code ?? "")) {
        throw new UserError(
          `The ${this.title} reports: ${printable(error.message)}. Put that right, then start again.`,
          { cause: error },
        );
      }
      this.close();
      throw this.away(error);
    }
  }

  close(): void {
    const { client } = this;
    this.client = undefined;
    if (!client) return;
    void client.end();
    // A server that has gone silent never answers the goodbye.
    setImmediate(() => client.connection.stream.destroy());
  }

  /** A signature that has left cannot be taken back, so neither may the commit behind it. */
  private async demandDurability(): Promise<void> {
    const [found] = await this.query<{ fsync: string }>(
      `SELECT current_setting('fsync') AS fsync,
         set_config('default_transaction_isolation', 'read committed', false),
         set_config('synchronous_commit',
           replace(current_setting('synchronous_commit'), 'off', 'on'), false)`,
    );
    if (found?.fsync === "on") return;
    throw new UserError(
      `The ${this.title} runs with fsync off, so a power cut could take back what the node has ` +
        `signed. Set fsync = on in postgresql.conf, then start again.`,
    );
  }

  private async findHome(): Promise<string> {
    const [database] = await this.query<{ id: string }>(
      "SELECT oid::text AS id FROM pg_database WHERE datname = current_database()",
    );
    const [server] = await this.query<{ id: string }>(
      "SELECT system_identifier::text AS id FROM pg_control_system()",
    ).catch((error: unknown) => {
      // Some hosted servers keep this to themselves.
      if (errorCode((error as Error).cause) === NO_PRIVILEGE) return [];
      throw error;
    });
    return `${server?.id ?? ""}/${database?.id}`;
  }

  private away(error: unknown): DatabaseAway {
    const cause = printable(messageOf(error) || (errorCode(error) ?? "no answer"));
    const advice = /SSL|certificate/.test(cause) ? ` ${ABOUT_TLS}` : "";
    return new DatabaseAway(
      `Cannot use the ${this.title}: ${cause}. Check the server, and url under [database].${advice}`,
    );
  }
}

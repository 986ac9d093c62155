// A running node, as a program and a plugin get it.
import type { Commands, NodeEvent } from "./table.generated.js";

/** What the prompt would show between commands. It is for people, and its wording may change. */
export interface News {
  readonly level: "info" | "warning";
  readonly text: string;
}

/** What a listener gets, by the type that it listens to. */
export type Events = { [Event in NodeEvent as Event["type"]]: Event } & { news: News };

/** What an app needs to call lnd's API. The last three are the paths of files. */
export interface LndAccess {
  /** As `127.0.0.1:10009`. Absent without a `grpcPort`. */
  readonly grpcHost?: string | undefined;
  /** As `https://127.0.0.1:8080`. Absent without a `restPort`. */
  readonly restUrl?: string | undefined;
  readonly tlsCert: string;
  readonly macaroon: string;
  readonly readOnlyMacaroon: string;
}

/** A running node. It has a method for each command, which asks nothing. */
export interface AmikoNode extends Commands {
  /** What the start has to tell: warnings about settings, and what it had to mend or change. */
  readonly notices: readonly string[];
  /** Where the HTTP API is, if the settings turn it on. */
  readonly apiUrl: string | undefined;
  /** Where lnd's API is, if the settings turn it on. */
  readonly lnd: LndAccess | undefined;
  /** Returns a function that ends the subscription. The node never waits for a listener. */
  on<Type extends keyof Events>(type: Type, listener: (event: Events[Type]) => unknown): () => void;
  /** Closes all files and sockets. It is safe to repeat, and rejects if the node has failed. */
  stop(): Promise<void>;
  /** Resolves once all is closed: with the reason if the node has failed. It never rejects. */
  readonly stopped: Promise<string | undefined>;
}

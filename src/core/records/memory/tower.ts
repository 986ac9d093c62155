/** What a running node knows of a watchtower that guards it. */
export interface TowerStatus {
  /** It has welcomed us, and the connection is still up. */
  readonly isConnected: boolean;
  /** Why it does not guard all that it could, as a clause. */
  readonly problem?: string;
}

/** What this node does as a watchtower. */
export interface TowerDuty {
  readonly clients: number;
  readonly channels: number;
  readonly bytes: number;
  readonly problem?: string;
}

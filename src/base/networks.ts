/** Here, since the settings name them, and a one-shot command loads nothing of bitcoin/. */
export const NETWORKS = ["mainnet", "testnet", "testnet4", "signet", "regtest"] as const;

// The few that are needed without bitcoinjs-lib, which is slow to load.
export const OP_PUSHDATA1 = 0x4c;
export const OP_1 = 0x51;
export const OP_16 = 0x60;
export const OP_RETURN = 0x6a;

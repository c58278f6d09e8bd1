/** Of codelets, by their rank in the table. Each bears dark text, and none is red, which marks failure. */
const PALETTE = [
  0x5b9ff0, 0xf2b13d, 0x4fc39a, 0xb58cf0, 0xf08fc0, 0x55c8e0, 0xb5c94c, 0xd49a6a, 0x8f9cf7, 0xe8d95a,
];

/** As 0xRRGGBB. */
export function codeletColour(rank: number): number {
  return PALETTE[rank % PALETTE.length];
}

export function cssColour(colour: number): string {
  return `#${colour.toString(16).padStart(6, '0')}`;
}

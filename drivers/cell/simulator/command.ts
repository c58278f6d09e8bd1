import { show } from '../../../lib/core/check.js';
import type { Segment } from './segment.js';

/** Bits that modify PUT, GET and SNDSIG. */
export const WITH_BARRIER = 1;
export const WITH_FENCE = 2;
export const LIST = 4;

export const PUT = 0x20;
export const GET = 0x40;
export const SNDSIG = 0xa0;
export const PUTLLUC = 0xb0;
export const PUTLLC = 0xb4;
export const PUTQLLUC = 0xb8;
export const BARRIER = 0xc0;
export const EIEIO = 0xc8;
export const SYNC = 0xcc;
export const GETLLAR = 0xd0;

export const LINE_BYTES = 128;

export type Kind = 'plain' | 'list' | 'signal' | 'order' | 'queued line' | 'line';

export const OPCODES = new Map<number, { readonly name: string; readonly kind: Kind }>([
  [PUTLLUC, { name: 'mfc_putlluc', kind: 'line' }],
  [PUTLLC, { name: 'mfc_putllc', kind: 'line' }],
  [GETLLAR, { name: 'mfc_getllar', kind: 'line' }],
  [PUTQLLUC, { name: 'mfc_putqlluc', kind: 'queued line' }],
  [BARRIER, { name: 'mfc_barrier', kind: 'order' }],
  [EIEIO, { name: 'mfc_eieio', kind: 'order' }],
  [SYNC, { name: 'mfc_sync', kind: 'order' }],
]);
for (const [opcode, stem, kind] of [
  [PUT, 'put', 'plain'],
  [GET, 'get', 'plain'],
  [PUT | LIST, 'putl', 'list'],
  [GET | LIST, 'getl', 'list'],
  [SNDSIG, 'sndsig', 'signal'],
] as const) {
  OPCODES.set(opcode, { name: `mfc_${stem}`, kind });
  OPCODES.set(opcode | WITH_BARRIER, { name: `mfc_${stem}b`, kind });
  OPCODES.set(opcode | WITH_FENCE, { name: `mfc_${stem}f`, kind });
}

export function fillsLocalStore(opcode: number): boolean {
  return (opcode & 0xf0) === GET || opcode === GETLLAR;
}

/** A command's place in the order. Commands are numbered as they are issued. */
export interface Ordered {
  readonly serial: number;
  readonly tag: number;
  /** It waits for the commands of its tag that are numbered below this, */
  readonly afterTag: number;
  /** and for all commands that are numbered below this. */
  readonly afterAll: number;
}

/** Transitive, because neither bound ever falls from one command to a later one that it precedes. */
export function precedes(a: Ordered, b: Ordered): boolean {
  return a.serial < b.afterAll || (a.tag === b.tag && a.serial < b.afterTag);
}

/** An entry of the queue. Entries are reused, so issuing allocates nothing. */
export class Command implements Ordered {
  serial = 0;
  tag = 0;
  afterTag = 0;
  afterAll = 0;
  kind: Kind = 'plain';
  opcode = 0;
  /** Of a list: where its next element goes. */
  ls = 0;
  ea = 0;
  size = 0;
  /** Where `ea` points, unless this is a list or nothing moves. */
  far: Segment | undefined = undefined;
  offset = 0;
  /** Local store addresses: the list, its next element and its end. */
  list = 0;
  element = 0;
  listEnd = 0;
  stalled = false;
}

export function hex(value: number): string {
  return Number.isInteger(value) && value >= 0 ? `0x${value.toString(16)}` : show(value);
}

export function describe({ opcode, kind, ls, ea, size, tag, list }: Command): string {
  const { name } = OPCODES.get(opcode)!;
  if (kind === 'order') return `${name}(tag ${show(tag)})`;
  const extent = kind === 'list' ? `list ${hex(list)} of ${show(size)} bytes` : `size ${show(size)}`;
  return `${name}(ls ${hex(ls)}, ea ${hex(ea)}, ${extent}${kind === 'line' ? '' : `, tag ${show(tag)}`})`;
}

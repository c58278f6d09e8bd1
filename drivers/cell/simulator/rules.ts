/** Which commands are legal. */
import { show } from '../../../lib/core/check.js';
import { type AddressSpace, signalAt } from './address-space.js';
import { type Chip, LOCAL_STORE_BYTES } from './chip.js';
import { type Command, describe, hex, LINE_BYTES } from './command.js';
import { CellError, type CellErrorCode } from './errors.js';
import { type Segment, SEGMENT_BYTES } from './segment.js';

export const TAGS = 32;
export const ELEMENT_BYTES = 8;
const MAX_TRANSFER_BYTES = 16384;
const MAX_ELEMENTS = 2048;

/** The first word of a list element: the top bit asks for a stall, the low 15 are the size. */
export const SIZE_BITS = 0x7fff;
const RESERVED_BITS = 0x7fff8000;

function fault(code: CellErrorCode, command: Command, problem: string): CellError {
  return new CellError(code, `${describe(command)}: ${problem}`);
}

/** For what a list's element can get wrong too. */
function transferFault(code: CellErrorCode, command: Command, problem: string): CellError {
  const index = (command.element - command.list) / ELEMENT_BYTES;
  return fault(code, command, command.kind === 'list' ? `in element ${index}, ${problem}` : problem);
}

export function isTag(tag: number): boolean {
  return typeof tag === 'number' && (tag & (TAGS - 1)) === tag;
}

export function inLocalStore(ls: number, size: number): boolean {
  return typeof ls === 'number' && ls >>> 0 === ls && ls + size <= LOCAL_STORE_BYTES;
}

/** Checks all that is known when a command is issued, and finds the memory that it names. */
export function admit(command: Command, space: AddressSpace, chip: Chip): void {
  const { kind, ls, ea, size } = command;
  if (kind !== 'line' && !isTag(command.tag)) throw fault('EDMATAG', command, 'a tag is from 0 to 31');
  if (kind === 'order' || (kind === 'plain' && size === 0)) return;
  if (!Number.isSafeInteger(ea) || ea < 0)
    throw fault('EDMAEA', command, 'an effective address is a whole number from 0 to 2^53 - 1');
  if (kind === 'list') return checkList(command);
  let offset = ea >>> 0;
  if (kind === 'signal') {
    checkShape(command, ls, offset, size);
    if (signalAt(chip, ea)) return;
    throw fault('EDMAEA', command, 'no signal register is at this address; get one from signalAddress');
  }
  if (kind !== 'plain') {
    if (ls % LINE_BYTES !== 0) throw fault('EDMAALIGN', command, 'ls must be a multiple of 128 for a line');
    offset -= offset % LINE_BYTES;
  }
  checkShape(command, ls, offset, size);
  command.far = locate(command, space);
  command.offset = offset;
  checkReach(command, command.far, offset, size);
}

export function locate(command: Command, space: AddressSpace): Segment {
  const far = space.find(Math.floor(command.ea / SEGMENT_BYTES));
  if (far !== undefined) return far;
  throw fault('EDMAUNMAPPED', command, 'no buffer is mapped at this address; get addresses from addressOf');
}

function checkList(command: Command): void {
  const { ls, list, size } = command;
  if (
    typeof size !== 'number' ||
    size % ELEMENT_BYTES !== 0 ||
    size < 0 ||
    size > MAX_ELEMENTS * ELEMENT_BYTES
  )
    throw fault('EDMALIST', command, `a list has at most ${MAX_ELEMENTS} elements of 8 bytes each`);
  if (list % ELEMENT_BYTES !== 0) throw fault('EDMALIST', command, 'a list starts at a multiple of 8');
  if (!inLocalStore(list, size) || !inLocalStore(ls, 0))
    throw fault(
      'EDMALS',
      command,
      `the list and its data must lie in the ${LOCAL_STORE_BYTES} bytes of the local store`,
    );
}

/** Where an element's data lies, if the data before it ends at `cursor`. */
export function placeElement(cursor: number, low: number, size: number): number {
  return size < 16 && (cursor & 15) === 0 ? cursor | (low & 15) : cursor;
}

export function nextQuadword(ls: number): number {
  return (ls + 15) & ~15;
}

export function checkHeader(command: Command, header: number): void {
  if ((header & RESERVED_BITS) !== 0)
    throw transferFault(
      'EDMALIST',
      command,
      `${hex(header >>> 0)} has bits set between the notify bit and the 15 of the size`,
    );
}

/** @param low The low word of the effective address. */
export function checkShape(command: Command, ls: number, low: number, size: number): void {
  const whole = typeof size === 'number' && (size & 0x7ff0) === size && size <= MAX_TRANSFER_BYTES;
  if (!whole || ((ls | low) & 15) !== 0 || !inLocalStore(ls, size))
    checkRareShape(command, ls, low, size, whole);
}

function checkRareShape(command: Command, ls: number, low: number, size: number, whole: boolean): void {
  if (!whole && size !== 1 && size !== 2 && size !== 4 && size !== 8)
    throw transferFault(
      'EDMASIZE',
      command,
      `the size must be 1, 2, 4, 8 or a multiple of 16 up to ${MAX_TRANSFER_BYTES}, not ${show(size)}`,
    );
  if (!inLocalStore(ls, size))
    throw transferFault(
      'EDMALS',
      command,
      `${size} bytes at ${hex(ls)} are not inside the ${LOCAL_STORE_BYTES} bytes of the local store`,
    );
  const unit = Math.min(size, 16);
  if (((ls | low) & (unit - 1)) !== 0)
    throw transferFault(
      'EDMAALIGN',
      command,
      `${size} bytes need addresses that are multiples of ${unit}, but ls is ${ls % unit} and ea ${low % unit} past one`,
    );
  if ((ls & 15) !== (low & 15))
    throw transferFault(
      'EDMAALIGN',
      command,
      `${size} bytes need the same place in a quadword on both sides, but ls has ${ls & 15} and ea ${low & 15}`,
    );
}

export function checkReach(command: Command, far: Segment, offset: number, size: number): void {
  if (offset + size > far.reach)
    throw transferFault(
      'EDMAEA',
      command,
      `${size} bytes at offset ${far.start + offset} pass the end of a buffer of ${far.start + far.reach} bytes`,
    );
}

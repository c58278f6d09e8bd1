/** The numbered channels, on top of the named calls. */
import { checkInteger } from '../../../lib/core/check.js';
import { hex, LINE_BYTES, OPCODES } from './command.js';
import { CellError } from './errors.js';
import type { Mfc } from './mfc.js';
import { checkWord } from './registers.js';
import { SEGMENT_BYTES } from './segment.js';

export interface Channel {
  read?(): number;
  write?(value: number): void;
  /** 1 if left out: the channel never stalls. */
  count?(): number;
}

const LAST_CHANNEL = 127;

/** Issues a command by its word. For a list, `low` is the list's address in the local store. */
export function issueRaw(
  mfc: Mfc,
  ls: number,
  high: number,
  low: number,
  size: number,
  tag: number,
  word: number,
): void {
  const opcode = checkWord('a command word', word) & 0xffff;
  const kind = OPCODES.get(opcode)?.kind;
  const base = checkWord('the high word of an address', high) * SEGMENT_BYTES;
  const ea = base + checkWord('the low word of an address', low);
  if (kind === undefined) throw new CellError('EDMAOPCODE', `no DMA command has the opcode ${hex(opcode)}`);
  if (kind === 'line') mfc.issueLine(opcode, ls, ea);
  else if (kind === 'list') mfc.enqueue(kind, opcode, ls, base, size, tag, low);
  else if (kind === 'order') mfc.enqueue(kind, opcode, 0, 0, 0, tag);
  else if (kind === 'signal' && size !== 4)
    throw new CellError('EDMASIZE', `a signal is 4 bytes, not ${size}`);
  else mfc.enqueue(kind, opcode, ls, ea, kind === 'queued line' ? LINE_BYTES : size, tag);
}

/** Channels 16 to 20 collect the parameters of the command that channel 21 issues. */
export function commandChannels(mfc: Mfc): Record<number, Channel> {
  let [ls, high, low, size, tag] = [0, 0, 0, 0, 0];
  return {
    16: { write: (value) => (ls = value) },
    17: { write: (value) => (high = value) },
    18: { write: (value) => (low = value) },
    19: { write: (value) => (size = value) },
    20: { write: (value) => (tag = value) },
    21: {
      write(word) {
        issueRaw(mfc, ls, high, low, size, tag, word);
        // Writing the high word is optional, and 0 when left out.
        high = 0;
      },
      count: () => mfc.freeSlots(),
    },
  };
}

/** A channel that does not exist reads as 0, has a count of 0 and ignores writes. */
export class Channels {
  constructor(private readonly table: Readonly<Record<number, Channel | undefined>>) {}

  read(number: number): number {
    const channel = this.find(number);
    if (channel && !channel.read) throw new CellError('ECHANNEL', `channel ${number} can only be written`);
    return channel?.read?.() ?? 0;
  }

  write(number: number, value: number): void {
    const channel = this.find(number);
    if (channel && !channel.write) throw new CellError('ECHANNEL', `channel ${number} can only be read`);
    channel?.write?.(checkWord(`the value for channel ${number}`, value));
  }

  count(number: number): number {
    const channel = this.find(number);
    return channel ? (channel.count?.() ?? 1) : 0;
  }

  private find(number: number): Channel | undefined {
    return this.table[checkInteger('a channel', number, 0, LAST_CHANNEL)];
  }
}

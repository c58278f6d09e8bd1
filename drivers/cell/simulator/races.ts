/**
 * The race checker. It judges by what the program has observed, never by what has happened to complete, so
 * its verdict does not depend on the order of completion.
 */
import { type Command, describe, fillsLocalStore, hex, type Ordered, precedes } from './command.js';
import { CellError } from './errors.js';
import { ELEMENT_BYTES, nextQuadword, placeElement, SIZE_BITS } from './rules.js';

const MAX_ENTRIES = 4096;
const OWN_FOLDERS = ['.', '../software/'].map((path) => new URL(path, import.meta.url).href);
/** Line commands and the SPU's own accesses bypass the queue, so nothing orders them. */
const UNORDERED: Ordered = { serial: Infinity, tag: -1, afterTag: 0, afterAll: 0 };

interface Span {
  readonly start: number;
  end: number;
  readonly writes: boolean;
}

interface Entry extends Ordered {
  readonly what: string;
  /** Holds the stack, which is formatted only for a report. */
  readonly site: Error;
  spans: Span[];
}

function callerOf({ stack = '' }: Error): string {
  const frame = stack
    .split('\n')
    .find((line) => /^\s+at /.test(line) && !OWN_FOLDERS.some((folder) => line.includes(folder)));
  return frame?.replace(/^\s+at (?:.*? \((.*)\)$)?/, '$1') ?? 'an unknown place';
}

export class RaceChecker {
  private entries: Entry[] = [];

  /** @param words The local store, where lists are read. */
  constructor(private readonly words: Int32Array) {}

  access(ls: number, size: number, writes: boolean): void {
    const what = `the SPU's ${writes ? 'write' : 'read'} of ${size} bytes at ${hex(ls)}`;
    this.compare({ ...UNORDERED, what, site: new Error(), spans: [{ start: ls, end: ls + size, writes }] });
  }

  issued(command: Command): void {
    const { serial, tag, afterTag, afterAll } = command.kind === 'line' ? UNORDERED : command;
    const what = describe(command);
    if (this.entries.length === MAX_ENTRIES) {
      throw new CellError(
        'ERACEOVERFLOW',
        `${what}: the race checker already holds ${MAX_ENTRIES} commands that nobody has waited for; read their tag status`,
      );
    }
    const entry = { serial, tag, afterTag, afterAll, what, site: new Error(), spans: this.spansOf(command) };
    this.compare(entry);
    this.entries.push(entry);
  }

  /** The program has read a status that shows these tags done, as of the command numbered `serial`. */
  tagsSeen(tags: number, serial: number): void {
    const seen = (entry: Entry): boolean => entry.serial < serial && ((tags >>> entry.tag) & 1) !== 0;
    const horizon = this.entries.findLast(seen)?.afterAll ?? 0;
    this.entries = this.entries.filter((entry) => !seen(entry) && entry.serial >= horizon);
  }

  lineSeen(): void {
    this.entries = this.entries.filter((entry) => entry.tag !== UNORDERED.tag);
  }

  stallSeen(list: Command): void {
    this.entryOf(list).spans = [];
    this.entries = this.entries.filter((entry) => !precedes(entry, list));
  }

  resumed(list: Command): void {
    const entry = this.entryOf(list);
    entry.spans.push(...this.spansOf(list));
    this.compare(entry);
  }

  clear(): void {
    this.entries = [];
  }

  private entryOf(command: Command): Entry {
    return this.entries.find((entry) => entry.serial === command.serial)!;
  }

  /** A list counts only up to its next stall, since the program may rewrite what follows. */
  private spansOf(command: Command): Span[] {
    const writes = fillsLocalStore(command.opcode);
    if (command.kind !== 'list') return [{ start: command.ls, end: command.ls + command.size, writes }];
    const spans: Span[] = [];
    let { element, ls } = command;
    for (let header = 0; element < command.listEnd && header >= 0; element += ELEMENT_BYTES) {
      header = this.words[element / 4];
      const size = header & SIZE_BITS;
      if (size === 0) continue;
      const start = placeElement(ls, this.words[element / 4 + 1], size);
      const last = spans.at(-1);
      if (last?.end === start) last.end += size;
      else spans.push({ start, end: start + size, writes });
      ls = nextQuadword(start + size);
    }
    return [...spans, { start: command.element, end: element, writes: false }];
  }

  private compare(entry: Entry): void {
    for (const other of this.entries) {
      if (other === entry || precedes(other, entry) || precedes(entry, other)) continue;
      for (const a of entry.spans) {
        for (const b of other.spans) {
          const start = Math.max(a.start, b.start);
          const end = Math.min(a.end, b.end);
          if (start >= end || !(a.writes || b.writes)) continue;
          throw new CellError(
            'ERACE',
            `${entry.what} at ${callerOf(entry.site)} races with ${other.what} at ${callerOf(other.site)} ` +
              `on local store bytes ${hex(start)} to ${hex(end - 1)}; wait for that command first, or order the two`,
          );
        }
      }
    }
  }
}

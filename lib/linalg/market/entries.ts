import type { MatrixMarketHeader } from './header.js';
import { count, quote } from './messages.js';
import type { Scanner } from './scanner.js';

/** Gets each entry as the file lists it, with indices from 0. Mirroring is the receiver's job. */
export type EntryReceiver = (row: number, column: number, value: number) => void;

/** Reads to the end of the file: only there do surplus entries and a bad gzip checksum show. */
export async function readEntries(
  scanner: Scanner,
  header: MatrixMarketHeader,
  receive: EntryReceiver,
): Promise<void> {
  const reader = new EntryReader(scanner, header, receive);
  do reader.readBatch();
  while (await scanner.refill());
  if (reader.seen < header.entries) {
    const declared = `${count(header.entries, 'entry', 'entries')} that line ${header.line} declares`;
    throw scanner.error(
      `the file is truncated: it ends after ${reader.seen} of the ${declared}`,
      scanner.line - 1,
    );
  }
}

class EntryReader {
  seen = 0;
  readonly #scanner: Scanner;
  readonly #header: MatrixMarketHeader;
  readonly #receive: EntryReceiver;
  /** The next position in array format, which runs down one column after the other. */
  #row: number;
  #column = 0;

  constructor(scanner: Scanner, header: MatrixMarketHeader, receive: EntryReceiver) {
    this.#scanner = scanner;
    this.#header = header;
    this.#receive = receive;
    this.#row = this.#firstRow(0);
  }

  readBatch(): void {
    const scanner = this.#scanner;
    const { format, entries, line } = this.#header;
    while (scanner.seekData()) {
      if (this.seen === entries) {
        const found = quote(scanner.restOfLine());
        throw scanner.error(`too many entries: line ${line} declares ${entries}, but ${found} follows them`);
      }
      if (format === 'array') this.#arrayEntry();
      else this.#coordinateEntry();
      if (scanner.hasField()) {
        throw scanner.error(`unexpected ${quote(scanner.restOfLine())} after the entry; ${this.#expected()}`);
      }
      scanner.endLine();
      this.seen++;
    }
  }

  #arrayEntry(): void {
    this.#receive(this.#row, this.#column, this.#value());
    if (++this.#row === this.#header.rows) this.#row = this.#firstRow(++this.#column);
  }

  #firstRow(column: number): number {
    const { symmetry } = this.#header;
    if (symmetry === 'general') return 0;
    return symmetry === 'symmetric' ? column : column + 1;
  }

  #coordinateEntry(): void {
    const { rows, columns, field, symmetry } = this.#header;
    const row = this.#index('row', rows);
    const column = this.#index('column', columns);
    const value = field === 'pattern' ? 1 : this.#value();
    if (row === column && symmetry === 'skew-symmetric' && value !== 0) {
      const entry = `entry (${row}, ${column}) is ${value}`;
      throw this.#scanner.error(`${entry}, but the diagonal of a skew-symmetric matrix is zero`);
    }
    this.#receive(row - 1, column - 1, value);
  }

  #index(what: string, extent: number): number {
    const index = this.#field();
    if (!Number.isInteger(index)) throw this.#scanner.error(`${what} index ${index} is not a whole number`);
    if (index < 1 || index > extent) {
      const hint = index === 0 ? ' (Matrix Market counts from 1)' : '';
      throw this.#scanner.error(`${what} index ${index} is out of range 1 to ${extent}${hint}`);
    }
    return index;
  }

  #value(): number {
    const value = this.#field();
    if (this.#header.field === 'integer' && !Number.isInteger(value)) {
      throw this.#scanner.error(`${value} is not an integer; change "integer" in the banner to "real"`);
    }
    return value;
  }

  #field(): number {
    if (this.#scanner.hasField()) return this.#scanner.number();
    throw this.#scanner.error(`the entry is truncated; ${this.#expected()}`);
  }

  #expected(): string {
    if (this.#header.format === 'array') return 'array format has one value a line';
    return `expected "row column${this.#header.field === 'pattern' ? '' : ' value'}"`;
  }
}

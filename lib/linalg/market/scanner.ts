import type { LinalgError } from '../errors.js';
import { formatError } from './messages.js';
import { isBlank, isLineEnd, NumberParser, whyNotANumber } from './number.js';
import { UndecodableError } from './source.js';

/** Keeps a file without line ends from filling the heap. */
const MAX_LINE_LENGTH = 1 << 24;
const LF = 10;
const CR = 13;
const PERCENT = 37;
/** Ctrl-Z, with which DOS programs end a text file. */
const DOS_END = '\x1a';

/**
 * A cursor over the lines and fields of a text. It holds a batch of whole lines, each with its line end, so
 * only `refill` is asynchronous and no loop has to test for the end of the batch within a line.
 */
export class Scanner {
  /** The line under the cursor, from 1. */
  line = 1;
  readonly file: string;
  readonly #chunks: AsyncIterator<string, void>;
  readonly #numbers = new NumberParser();
  #text = '';
  #at = 0;
  #unfinishedLine = '';

  constructor(file: string, chunks: AsyncIterator<string, void>) {
    this.file = file;
    this.#chunks = chunks;
  }

  error(cause: string, line = this.line): LinalgError {
    return formatError(this.file, line, cause);
  }

  /** Loads the next batch; false at the end of the file. */
  async refill(): Promise<boolean> {
    this.#at = 0;
    this.#text = '';
    while (this.#text === '') {
      const chunk = await this.#nextChunk();
      if (chunk === undefined) {
        const last = this.#unfinishedLine;
        this.#unfinishedLine = '';
        if (last === '' || last === DOS_END) return false;
        this.#text = `${last.endsWith(DOS_END) ? last.slice(0, -1) : last}\n`;
        break;
      }
      // A final CR waits for the next chunk, which may start with its LF.
      const end = Math.max(chunk.lastIndexOf('\n'), chunk.slice(0, -1).lastIndexOf('\r')) + 1;
      if (end === 0) {
        this.#unfinishedLine += chunk;
        if (this.#unfinishedLine.length > MAX_LINE_LENGTH) {
          throw this.error(`the line is longer than ${MAX_LINE_LENGTH} characters`);
        }
      } else {
        // join() makes a flat string, which is scanned faster than the rope that + makes.
        this.#text = [this.#unfinishedLine, chunk.slice(0, end)].join('');
        this.#unfinishedLine = chunk.slice(end);
      }
    }
    return true;
  }

  async #nextChunk(): Promise<string | void> {
    try {
      return (await this.#chunks.next()).value;
    } catch (error) {
      if (error instanceof UndecodableError) throw this.error(error.message, this.line > 1 ? this.line : 0);
      throw error;
    }
  }

  /** Moves to the first field of the next line that is not blank; false if the batch ends first. */
  seekText(): boolean {
    while (this.#at < this.#text.length) {
      if (this.hasField()) return true;
      this.endLine();
    }
    return false;
  }

  /** Like `seekText`, but passes over comments too. */
  seekData(): boolean {
    while (this.seekText()) {
      if (this.#text.charCodeAt(this.#at) !== PERCENT) return true;
      this.restOfLine();
      this.endLine();
    }
    return false;
  }

  /** Moves to the next field of this line, if there is one. */
  hasField(): boolean {
    const text = this.#text;
    let at = this.#at;
    let code = text.charCodeAt(at);
    while (isBlank(code)) code = text.charCodeAt(++at);
    this.#at = at;
    return !isLineEnd(code);
  }

  /** Takes the field under the cursor, which must be a finite number. */
  number(): number {
    const value = this.#numbers.parse(this.#text, this.#at);
    if (!Number.isFinite(value)) throw this.error(whyNotANumber(this.restOfLine().split(/\s/)[0], value));
    this.#at = this.#numbers.end;
    return value;
  }

  /** Takes everything up to the line end. */
  restOfLine(): string {
    const start = this.#at;
    while (!isLineEnd(this.#text.charCodeAt(this.#at))) this.#at++;
    return this.#text.slice(start, this.#at);
  }

  /** Takes the line end under the cursor: LF, CR LF or a lone CR. */
  endLine(): void {
    const text = this.#text;
    if (text.charCodeAt(this.#at++) === CR && text.charCodeAt(this.#at) === LF) this.#at++;
    this.line++;
  }
}

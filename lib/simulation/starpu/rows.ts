import { show } from '../../core/check.js';
import { invalid, type StarpuError } from '../../core/errors.js';

/** A cursor over a file of C StarPU: fields between blanks, and comments from `#` to the end of the line. */
export class Rows {
  private readonly lines: string[];
  private line = 0;

  constructor(text: string) {
    this.lines = text.split(/\r\n?|\n/);
  }

  /** The fields of the next line that has any. */
  private tryNext(): string[] | undefined {
    while (this.line < this.lines.length) {
      const content = this.lines[this.line++].split('#', 1)[0].trim();
      if (content !== '') return content.split(/\s+/);
    }
    return undefined;
  }

  next(what: string, least: number, most = least): string[] {
    const fields = this.tryNext();
    if (!fields) throw invalid(`it ends before ${what}`);
    if (fields.length >= least && fields.length <= most) return fields;
    throw this.error(`expected ${what}, not ${show(fields.join(' '))}`);
  }

  /** A line that holds one whole number. */
  nextCount(what: string): number {
    return this.count(what, this.next(what, 1)[0]);
  }

  count(what: string, field: string): number {
    if (/^\d+$/.test(field)) return Number(field);
    throw this.error(`${what} must be a whole number, not ${show(field)}`);
  }

  /** C writes `nan` for what it has not measured. */
  number(what: string, field: string): number {
    if (/^[+-]?(nan|inf)$/i.test(field)) return NaN;
    if (/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(field)) return Number(field);
    throw this.error(`${what} must be a number, not ${show(field)}`);
  }

  peek(): string[] | undefined {
    const { line } = this;
    const fields = this.tryNext();
    this.line = line;
    return fields;
  }

  error(cause: string): StarpuError {
    return invalid(`line ${this.line}: ${cause}`);
  }
}

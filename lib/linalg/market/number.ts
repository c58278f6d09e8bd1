// Decimal numbers as C and Fortran print them. Number() alone would also take "0x10", "" and "Infinity".
import { quote } from './messages.js';

const PLUS = 43;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const NINE = 57;
const LOWER_D = 100;
const LOWER_E = 101;
const LOWER_CASE_BIT = 32;

/** The powers of ten that a double holds exactly. */
const POWERS = Float64Array.from({ length: 23 }, (_, k) => Number(`1e${k}`));

export function isLineEnd(code: number): boolean {
  return code === 10 || code === 13;
}

/** Beyond ASCII this takes in no-break spaces and the byte-order mark. */
export function isBlank(code: number): boolean {
  if (code < 128) return code === 32 || code === 9 || code === 11 || code === 12;
  return /\s/.test(String.fromCharCode(code));
}

function isDigit(code: number): boolean {
  return code >= ZERO && code <= NINE;
}

export class NumberParser {
  /** Where the last number ended. */
  end = 0;

  /** The correctly rounded value of the field at `start`, or NaN. A line end must follow in `text`. */
  parse(text: string, start: number): number {
    let at = start;
    let code = text.charCodeAt(at);
    const negative = code === MINUS;
    if (negative || code === PLUS) code = text.charCodeAt(++at);

    const firstDigit = at;
    let mantissa = 0;
    for (; isDigit(code); code = text.charCodeAt(++at)) mantissa = mantissa * 10 + (code - ZERO);
    const point = code === POINT ? at : -1;
    if (point >= 0) {
      for (code = text.charCodeAt(++at); isDigit(code); code = text.charCodeAt(++at)) {
        mantissa = mantissa * 10 + (code - ZERO);
      }
    }
    if (at - firstDigit === (point >= 0 ? 1 : 0)) return NaN;

    const mantissaEnd = at;
    const letter = code | LOWER_CASE_BIT;
    const hasLetter = letter === LOWER_E || letter === LOWER_D;
    let exponent = 0;
    if (hasLetter || code === PLUS || code === MINUS) {
      if (hasLetter) code = text.charCodeAt(++at);
      const sign = code === MINUS ? -1 : 1;
      if (code === PLUS || code === MINUS) code = text.charCodeAt(++at);
      const exponentStart = at;
      for (; isDigit(code); code = text.charCodeAt(++at)) {
        exponent = Math.min(exponent * 10 + (code - ZERO), 1e9);
      }
      if (at === exponentStart) return NaN;
      // Fortran drops the letter to make room for a third digit, and only then: 0.5-100.
      if (!hasLetter && (point < 0 || at - exponentStart !== 3 || exponent < 100)) return NaN;
      exponent *= sign;
    }
    if (!isBlank(code) && !isLineEnd(code)) return NaN;
    this.end = at;

    // With both operands exact, one operation rounds correctly (Clinger's fast path).
    const scale = point >= 0 ? exponent - (mantissaEnd - point - 1) : exponent;
    if (mantissa <= Number.MAX_SAFE_INTEGER && Math.abs(scale) < POWERS.length) {
      const magnitude = scale < 0 ? mantissa / POWERS[-scale] : mantissa * POWERS[scale];
      return negative ? -magnitude : magnitude;
    }
    if (at === mantissaEnd || letter === LOWER_E) return Number(text.slice(start, at));
    return Number(`${text.slice(start, mantissaEnd)}e${exponent}`);
  }
}

/** `parsed` is what the parser made of the field: NaN or an infinity. */
export function whyNotANumber(field: string, parsed: number): string {
  const quoted = quote(field);
  if (!Number.isNaN(parsed)) return `${quoted} is not finite in float64`;
  if (/^[+-]?(nan|inf|1\.#)/i.test(field)) return `${quoted} is not finite; NaN and infinity are not allowed`;
  if (/^[+-]?0x/i.test(field)) return `${quoted} is hexadecimal; write numbers in decimal`;
  if (/[,;]/.test(field)) {
    return `${quoted} is not a number; use a decimal point, not a comma, and spaces between fields`;
  }
  if (field.includes('\u2212')) return `${quoted} has a typographic minus sign (U+2212); write "-"`;
  if (/[\d.][ij]$/i.test(field)) return `${quoted} is complex; only real matrices are supported`;
  return `${quoted} is not a number`;
}

import { LinalgError } from '../errors.js';

const QUOTED_LENGTH = 40;

/** Spells out the characters that would steer a terminal, break the line or not show at all. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (character) => {
    const hex = character.codePointAt(0)!.toString(16);
    return hex.length <= 2 ? `\\x${hex.padStart(2, '0')}` : `\\u{${hex}}`;
  });
}

export function quote(text: string): string {
  return `"${text.length > QUOTED_LENGTH ? `${text.slice(0, QUOTED_LENGTH)}...` : text}"`;
}

export function count(n: number, one: string, many = `${one}s`): string {
  return `${n} ${n === 1 ? one : many}`;
}

/** `line` counts from 1; 0 means that the fault lies with the file as a whole. */
export function located(file: string, line: number, cause: string): string {
  return printable(line > 0 ? `${file}: line ${line}: ${cause}` : `${file}: ${cause}`);
}

export function formatError(file: string, line: number, cause: string): LinalgError {
  return new LinalgError('EFORMAT', located(file, line, cause));
}

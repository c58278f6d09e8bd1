import { printable } from '../../text/printable.js';
import { LinalgError } from '../errors.js';

const QUOTED_LENGTH = 40;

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

import { readFileSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { invalid, StarpuError } from '../../errors.js';

/** Decodes UTF-8 or UTF-16, with or without a byte-order mark. The file must start with an ASCII character. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  let encoding = 'utf-8';
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) encoding = 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) encoding = 'utf-16be';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/^\uFEFF+/, '');
  } catch {
    throw invalid('it is not text in UTF-8 or UTF-16; save it as UTF-8');
  }
}

export function parseJson(text: string): unknown {
  if (text.trim() === '') throw invalid('it is empty');
  try {
    return JSON.parse(text);
  } catch (error) {
    const reason = (error as Error).message.replace(
      / in JSON at position (\d+).*/,
      (_, position: string) => ` on line ${text.slice(0, Number(position)).split('\n').length}`,
    );
    throw invalid(`it is not valid JSON: ${reason.replace(/[\s\p{Cc}]+/gu, ' ')}`);
  }
}

/** For the system's errors, the cause without the name of the call and its path. */
export function reasonOf(error: unknown): string {
  const { errno, code, message } = error as NodeJS.ErrnoException;
  if (code === 'EISDIR') return 'it is a directory';
  return (errno !== undefined && getSystemErrorMap().get(errno)?.[1]) || message;
}

/** Reads a file that the user named. Every failure is an EINVAL that names the file. */
export function parseFile<T>(path: string, parse: (text: string) => T): T {
  try {
    return parse(decodeText(readFileSync(path)));
  } catch (error) {
    throw new StarpuError('EINVAL', `cannot read ${path}: ${reasonOf(error)}`, { cause: error });
  }
}

import { count, quote } from './messages.js';
import type { Scanner } from './scanner.js';

/** What a file declares in its banner and its size line. */
export interface MatrixMarketHeader {
  readonly format: 'coordinate' | 'array';
  readonly field: 'real' | 'integer' | 'pattern';
  readonly symmetry: 'general' | 'symmetric' | 'skew-symmetric';
  readonly rows: number;
  readonly columns: number;
  /** The entries listed in the file; mirror images do not count. */
  readonly entries: number;
  /** The number of the size line, from 1. */
  readonly line: number;
}

type Banner = Pick<MatrixMarketHeader, 'format' | 'field' | 'symmetry'>;

const EXAMPLE = '"%%MatrixMarket matrix coordinate real general"';
const FORMATS = ['coordinate', 'array'] as const;
const FIELDS = ['real', 'integer', 'pattern'] as const;
const SYMMETRIES = ['general', 'symmetric', 'skew-symmetric'] as const;
const SYNONYMS = new Map([
  ['double', 'real'],
  ['unsigned-integer', 'integer'],
  ['hermitian', 'symmetric'],
  ['skew', 'skew-symmetric'],
]);

export async function readHeader(scanner: Scanner): Promise<MatrixMarketHeader> {
  while (!scanner.seekText()) {
    if (!(await scanner.refill())) throw scanner.error('the file is empty', 0);
  }
  const banner = parseBanner(scanner);
  scanner.endLine();
  while (!scanner.seekData()) {
    if (!(await scanner.refill())) {
      throw scanner.error('the file is truncated: it ends before the size line', scanner.line - 1);
    }
  }
  const header = parseSize(scanner, banner);
  scanner.endLine();
  return header;
}

function parseBanner(scanner: Scanner): Banner {
  const text = scanner.restOfLine().trim();
  const start = /^%+\s*MatrixMarket(\s+|$)/i.exec(text);
  if (!start) {
    throw scanner.error(
      `not a Matrix Market file: it starts with ${quote(text)}, not a banner like ${EXAMPLE}`,
    );
  }
  const words = text.slice(start[0].length).toLowerCase().split(/\s+/);
  const choose = <Word extends string>(position: number, what: string, allowed: readonly Word[]): Word => {
    const word = words[position];
    if (!word) throw scanner.error(`the banner names no ${what}; it should look like ${EXAMPLE}`);
    const choice = allowed.find((name) => name === (SYNONYMS.get(word) ?? word));
    if (choice) return choice;
    throw scanner.error(`the banner's ${what} ${quote(word)} is not supported; use ${allowed.join(' or ')}`);
  };

  choose(0, 'object', ['matrix']);
  const format = choose(1, 'format', FORMATS);
  if (words[2] === 'complex') throw scanner.error('the matrix is complex; only real matrices are supported');
  const field = choose(2, 'field', FIELDS);
  const symmetry = choose(3, 'symmetry', SYMMETRIES);
  if (words.length > 4) throw scanner.error(`unexpected ${quote(words[4])} at the end of the banner`);
  if (field === 'pattern' && format === 'array') throw scanner.error('a pattern cannot be in array format');
  if (field === 'pattern' && symmetry === 'skew-symmetric') {
    throw scanner.error('a pattern has no signs, so it cannot be skew-symmetric');
  }
  return { format, field, symmetry };
}

function parseSize(scanner: Scanner, banner: Banner): MatrixMarketHeader {
  const names = banner.format === 'array' ? ['rows', 'columns'] : ['rows', 'columns', 'entries'];
  const sizes: number[] = [];
  while (scanner.hasField()) sizes.push(scanner.number());
  if (sizes.length !== names.length) {
    const found = count(sizes.length, 'number');
    throw scanner.error(`the size line has ${found}, but ${banner.format} format needs "${names.join(' ')}"`);
  }
  sizes.forEach((size, k) => {
    if (Number.isInteger(size) && size >= 0) return;
    throw scanner.error(`the number of ${names[k]} must be a whole number, 0 or more, not ${size}`);
  });

  const [rows, columns] = sizes;
  if (banner.symmetry !== 'general' && rows !== columns) {
    throw scanner.error(`a ${banner.symmetry} matrix must be square, but this one is ${rows} x ${columns}`);
  }
  const arrayEntries = {
    general: rows * columns,
    symmetric: (rows * (rows + 1)) / 2,
    'skew-symmetric': Math.abs(rows * (rows - 1)) / 2,
  };
  const entries = sizes[2] ?? arrayEntries[banner.symmetry];
  return Object.freeze({ ...banner, rows, columns, entries, line: scanner.line });
}

import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readMatrixMarket } from 'starpu-ts/linalg';
import { mtx, rowsOf, scratch } from './support.js';

const { put } = scratch();
const utf16be = (text) => Buffer.from(text, 'utf16le').swap16();

describe('one matrix, saved in many ways', () => {
  const text = mtx('coordinate real general', '% café', '2 3 3', '1 1 1.5', '2 3 -250', '1 2 0.125');
  const expected = [
    [1.5, 0.125, 0],
    [0, 0, -250],
  ];
  test.each(
    Object.entries({
      plain: text,
      CRLF: text.replaceAll('\n', '\r\n'),
      'lone CR': text.replaceAll('\n', '\r'),
      'no last line end': text.trimEnd(),
      'Ctrl-Z at the end': `${text}\x1a`,
      'blank and indented lines': `\n  ${text.replaceAll('\n', ' \n\n\t ')}`,
      tabs: text.replaceAll(' ', '\t'),
      'no-break spaces': text.replaceAll(' ', '\u00a0'),
      'upper case': text.toUpperCase(),
      'one percent sign': text.slice(1),
      'comments among the entries': `${text.replace('2 3 -', '% here\n2 3 -')}% end`,
      'Fortran exponents': text.replace('1.5', '0.15D+01').replace('-250', '-2.5d2'),
      'indices printed as reals': text.replace('1 1 ', '1.0 1.000e+00 '),
      'Latin-1': Buffer.from(text, 'latin1'),
      'UTF-8 with a mark': `\ufeff${text}`,
      'UTF-16LE': Buffer.from(text, 'utf16le'),
      'UTF-16LE with a mark': Buffer.from(`\ufeff${text}`, 'utf16le'),
      'UTF-16BE': utf16be(text),
      'UTF-16BE with a mark': utf16be(`\ufeff${text}`),
      'gzip under a plain name': gzipSync(text),
      'gzip of UTF-16': gzipSync(utf16be(`\ufeff${text}`)),
      'gzip in two members': Buffer.concat([gzipSync(text.slice(0, 62)), gzipSync(text.slice(62))]),
    }),
  )('%s', async (_, contents) => {
    expect(rowsOf(await readMatrixMarket(put(contents)))).toEqual(expected);
  });

  test('plain text under a gzip name, given as a URL', async () => {
    expect(rowsOf(await readMatrixMarket(pathToFileURL(put(text, 'plain.mtx.gz'))))).toEqual(expected);
  });
});

const symmetries = fc.constantFrom('general', 'symmetric', 'skew-symmetric');
const zeros = (rows, columns) => Array.from({ length: rows }, () => Array.from({ length: columns }, () => 0));

async function expectInEveryStorage(file, expected) {
  for (const as of ['dense', 'csr', 'auto'])
    expect(rowsOf(await readMatrixMarket(file, { as }))).toEqual(expected);
}

test('coordinate entries in any order are mirrored and added up', async () => {
  const entry = fc.tuple(fc.nat(5), fc.nat(5), fc.integer({ min: 1, max: 99 }));
  const fields = fc.constantFrom('real', 'integer', 'pattern');
  const property = fc.asyncProperty(
    symmetries,
    fields,
    fc.array(entry, { maxLength: 40, size: 'max' }),
    async (symmetry, field, drawn) => {
      const skew = symmetry === 'skew-symmetric';
      fc.pre(!(skew && field === 'pattern'));
      const expected = zeros(6, symmetry === 'general' ? 7 : 6);
      const lines = [];
      for (let [i, j, value] of drawn.filter(([y, x]) => !skew || y !== x)) {
        // Both triangles occur, but each pair of positions keeps to one of them.
        if (symmetry !== 'general' && i < j !== ((i + j) % 3 === 0)) [i, j] = [j, i];
        if (field === 'pattern') value = 1;
        expected[i][j] += value;
        if (symmetry !== 'general' && i !== j) expected[j][i] += skew ? -value : value;
        lines.push(`${i + 1} ${j + 1} ${field === 'pattern' ? '' : value}`);
      }
      const file = put(
        mtx(`coordinate ${field} ${symmetry}`, `6 ${expected[0].length} ${lines.length}`, ...lines),
      );
      await expectInEveryStorage(file, expected);
      const { colind, rowptr } = await readMatrixMarket(file, { as: 'csr' });
      expected.forEach((row, y) => {
        expect([...colind.subarray(rowptr[y], rowptr[y + 1])]).toEqual([...row.keys()].filter((x) => row[x]));
      });
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test.each([
  ['general', '2 3', '1 2 3 0 5 6', '1 3 5; 2 0 6'],
  ['symmetric', '3 3', '1 2 0 4 5 6', '1 2 0; 2 4 5; 0 5 6'],
  ['skew-symmetric', '3 3', '1 0 3', '0 -1 0; 1 0 -3; 0 3 0'],
  ['skew-symmetric', '1 1', '', '0'],
])('a %s array of size %s runs down its columns', async (symmetry, size, values, rows) => {
  const expected = rows.split('; ').map((row) => row.split(' ').map(Number));
  await expectInEveryStorage(put(mtx(`array real ${symmetry}`, size, ...values.split(' '))), expected);
});

test('numbers are rounded as Number() rounds them', async () => {
  const spelled = fc.stringMatching(/^[+-]?(\d{1,20}\.?|\d{0,9}\.\d{1,20})([eEdD][+-]?[012]?\d{1,2})?$/);
  const printed = fc.double({ noNaN: true, noDefaultInfinity: true }).map(String);
  const edges = [
    '9007199254740993',
    '9007199254740991e22',
    '1e23',
    '4.9e-324',
    '-0',
    '1e-999',
    '0e99999999999',
  ];
  const oracle = (field) => Number(field.replace(/d/i, 'e'));
  const fields = [...fc.sample(fc.oneof(spelled, printed), { seed: 2, numRuns: 20_000 }), ...edges].filter(
    (field) => Number.isFinite(oracle(field)),
  );
  const { data } = await readMatrixMarket(put(mtx('array real general', `${fields.length} 1`, ...fields)));
  expect(fields.filter((field, k) => !Object.is(data[k], oracle(field)))).toEqual([]);
});

test('Fortran may leave out the letter of a three-digit exponent', async () => {
  const { data } = await readMatrixMarket(put(mtx('array real general', '2 1', '0.25-100', '-0.5+101')));
  expect([...data]).toEqual([0.25e-100, -0.5e101]);
});

test('values and line numbers survive every alignment with the chunks of a long file', async () => {
  const values = Array.from({ length: 60_000 }, (_, k) => 100 + (k % 900));
  for (let shift = 0; shift < 5; shift++) {
    const lines = mtx('array real general', `${' '.repeat(shift)}${values.length} 1`, values.join('\n'));
    const text = lines.replaceAll('\n', '\r\n');
    const encode = [String, gzipSync, utf16be][shift % 3];
    const { data } = await readMatrixMarket(put(encode(text)));
    expect(data.findIndex((value, k) => value !== values[k])).toBe(-1);
    await expect(readMatrixMarket(put(`${text}1`))).rejects.toThrow(`line ${values.length + 3}: too many`);
  }
});

test('onHeader sees the header first and can stop the reading', async () => {
  const file = put(mtx('coordinate integer symmetric', '%', '4 4 9', 'junk'));
  const onHeader = (header) => {
    throw header;
  };
  await expect(readMatrixMarket(file, { onHeader })).rejects.toEqual({
    format: 'coordinate',
    field: 'integer',
    symmetry: 'symmetric',
    rows: 4,
    columns: 4,
    entries: 9,
    line: 3,
  });
});

// Uses outside data: matrix-forms/ under STARPU_TS_TEST_DATA, from the tests of fast_matrix_market.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readMatrixMarket } from 'starpu-ts/linalg';
import { dataFolder, hasData, rowsOf } from './support.js';

describe.skipIf(!hasData).each(['dense', 'csr'])('outside data (STARPU_TS_TEST_DATA) read as %s', (as) => {
  const folder = join(dataFolder, 'matrix-forms');
  const named = (part) => readdirSync(folder).filter((name) => name.includes(part));
  const read = async (name) => rowsOf(await readMatrixMarket(join(folder, name), { as }));

  test("all spellings of NIST's example agree", async () => {
    const [first, ...others] = await Promise.all(named('nist_ex1').map(read));
    expect(first[3]).toEqual([0, 250.5, 0, -280, 33.32]);
    expect(others).toEqual([first, first, first]);
  });

  test('a triangle stands for the matrix that is written out in full', async () => {
    expect(named('_general.mtx')).toHaveLength(4);
    for (const full of named('_general.mtx')) {
      expect(await read(full.replace('_general', ''))).toEqual(await read(full));
    }
  });

  test('a repeated entry is summed', async () => {
    expect((await read(named('_dup')[0]))[2][2]).toBe(60);
  });

  test('the identities are identities', async () => {
    for (const name of named('eye3')) expect((await read(name)).join(';')).toBe('1,0,0;0,1,0;0,0,1');
    expect(await read('permissive_lines_indented.mtx')).toEqual([[1]]);
  });
});

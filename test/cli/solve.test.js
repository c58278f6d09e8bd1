import { existsSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { mtx, scratch } from '../market/support.js';
import { expectFailure, main, reportOf, run, solve, start, valuesIn } from './run.js';

const { folder, put } = scratch();
const array = (size, ...values) => put(mtx('array real general', size, ...values));
const near = (values) => values.map((value) => expect.closeTo(value, 12));

// [2 -1 0; -1 2 -1; 0 -1 2] has determinant 4 and inverse [3 2 1; 2 4 2; 1 2 3] / 4.
const chainText = mtx('coordinate real symmetric', '3 3 5', '1 1 2', '2 1 -1', '2 2 2', '3 2 -1', '3 3 2');
const chain = put(chainText);
const indefinite = array('2 2', 1, 2, 2, 1);
const unsymmetric = array('2 2', 4, 1, 2, 3);
const singular = array('2 2', 1, 2, 2, 4);

describe.concurrent('solving', () => {
  test.each([
    ['auto', { method: 'cholesky', detSign: 1, logAbsDet: expect.closeTo(Math.log(4), 12) }],
    ['lu', { method: 'lu', detSign: 1, logAbsDet: expect.closeTo(Math.log(4), 12) }],
    ['cg', { method: 'cg', detSign: null, logAbsDet: null }],
  ])('--method %s with three right-hand sides, one of them zero', async (method, expected) => {
    const rhs = put(mtx('coordinate integer general', '3 3 2', '1 1 4', '2 3 4'));
    const out = join(folder, `${method}.mtx`);
    const report = reportOf(await solve([chain, '--method', method, '--rhs', rhs, '--out', out, '--json']));
    expect(report).toMatchObject({ n: 3, rightHandSides: 3, ...expected });
    expect(report.backwardError).toBeLessThan(1e-15);
    expect(report.tasksPerWorker).toHaveLength(2);
    expect(valuesIn(out)).toEqual(near([3, 2, 1, 0, 0, 0, 2, 4, 2]));
  });

  test('auto falls back to LU, and the right-hand side defaults to ones', async () => {
    const out = put('old');
    const report = reportOf(await solve([indefinite, '--out', out, '--json']));
    expect(report).toMatchObject({ method: 'lu', detSign: -1, logAbsDet: expect.closeTo(Math.log(3), 12) });
    expect(valuesIn(out)).toEqual(near([1 / 3, 1 / 3]));
  });

  test('cg solves a system that could never be dense', async () => {
    const n = 100_000;
    const lines = Array.from({ length: n }, (_, i) => `${i + 1} ${i + 1} 4${i ? `\n${i + 1} ${i} -1` : ''}`);
    const file = put(mtx('coordinate real symmetric', `${n} ${n} ${2 * n - 1}`, lines.join('\n')));
    expect(reportOf(await solve([file, '--method', 'cg', '--json'])).backwardError).toBeLessThan(1e-13);
  });

  test('the plain report names every figure', async () => {
    const { status, stdout, stderr } = await solve([unsymmetric]);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    expect(stdout).toMatch(
      /size +2 x 2.*method +lu.*time.*GFLOP\/s.*backward error.*tasks per worker +\d+ \d+/s,
    );
  });

  test.skipIf(process.platform === 'win32')('gzip is read from a pipe', async () => {
    const line = 'cat "$0" | "$1" "$2" solve /dev/stdin --json';
    expect(reportOf(await run('sh', ['-c', line, put(gzipSync(chainText)), process.execPath, main])).n).toBe(
      3,
    );
  });

  test.skipIf(process.platform === 'win32')('control characters in a name are spelled out', async () => {
    const file = put(chainText, 'a\x1b[2J\x9b\n.mtx');
    expect((await solve([file])).stdout).toContain(String.raw`a\x1b[2J\x9b\x0a.mtx`);
    const json = await solve([file, '--json']);
    expect(json.stdout).toMatch(/^\P{Cc}+\n$/u);
    expect(reportOf(json).matrix).toBe(file);
    expectFailure(await solve([`${file}.gone`]), 'no such file');
  });
});

/** Partial pivoting doubles the last column of Wilkinson's matrix at every step. */
function wilkinson(n) {
  const entry = (y, x) => (x === n - 1 ? 1 / (1 + y / n) : Math.sign(x - y) < 0 ? -1 : Number(x === y));
  return array(`${n} ${n}`, ...Array.from({ length: n * n }, (_, k) => entry(k % n, Math.floor(k / n))));
}

describe.concurrent('one line for', () => {
  test.each([
    ['a directory', [folder], 'is a directory'],
    ['a truncated file', [put(chainText.slice(0, -7))], /line 6: .*truncated/],
    ['a matrix that is not square', [array('1 2', 1, 2)], /line 2: .*not square/],
    ['an empty matrix', [array('0 0')], 'empty'],
    ['a huge matrix', [put(mtx('coordinate real general', '9000000 9000000 0'))], /line 2: .*memory.*cg/],
    ['Cholesky of an indefinite matrix', [indefinite, '--method', 'cholesky'], 'positive definite'],
    ['CG on an unsymmetric matrix', [unsymmetric, '--method', 'cg'], '(1, 2) is 2 but (2, 1) is 1'],
    ['a solution that overflows', [array('1 1', 1e-200), '--rhs', array('1 1', 1e200)], 'finite'],
    ['an unstable elimination', [wilkinson(45)], 'backward error'],
    ['a right-hand side on its side', [chain, '--rhs', array('1 3', 1, 2, 3)], /1 x 3.*3 rows.*transpose/],
    ['an unknown method', [chain, '--method', 'qr'], 'auto, cholesky, lu, cg'],
    ['a misspelt option', [chain, '--jsn'], '--json'],
    [
      'a bad output, before the solve',
      [singular, '--out', join(folder, 'no/x.mtx')],
      /cannot write .*x\.mtx/,
    ],
    ['an output that is the matrix', [chain, '--out', chain], 'replace the matrix'],
  ])('%s', async (_, args, cause) => expectFailure(await solve(args), cause));

  test.each(['STARPU_SCHED', 'STARPU_NCPUS'])('a bad %s', async (name) => {
    expectFailure(await solve([chain], { [name]: 'many' }), name);
  });

  test('a failure, which leaves an existing output and nothing else', async () => {
    const own = mkdtempSync(join(folder, 'out-'));
    writeFileSync(join(own, 'x.mtx'), 'old');
    expectFailure(await solve([singular, '--json', '--out', join(own, 'x.mtx')]), 'singular');
    expect(readdirSync(own)).toEqual(['x.mtx']);
    expect(readFileSync(join(own, 'x.mtx'), 'utf8')).toBe('old');
  });
});

describe.concurrent('npm start', () => {
  test('factorises a generated matrix and checks the result', async () => {
    const report = reportOf(await run(process.execPath, [start, '--json']));
    const spes = report.workers.filter(({ type }) => type === 'spe');
    expect(spes.map(({ tasks, chains, bytesIn }) => Math.min(tasks, chains, bytesIn) > 0)).toEqual([
      true,
      true,
    ]);
    expect(report.method).toBe('cholesky');
    expect(report.forwardError).toBeLessThan(1e-13);
  });

  test('takes paths from where it was typed', async () => {
    const args = [start, basename(chain), '--out', 'typed.mtx', '--json'];
    expect(reportOf(await run(process.execPath, args, { INIT_CWD: folder })).n).toBe(3);
    expect(existsSync(join(folder, 'typed.mtx'))).toBe(true);
  });
});

import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { locateStore, ModelStore } from '../../dist/lib/core/models/store.js';
import { readPlatform } from '../../dist/lib/simulation/check-platform.js';
import { expectFailure, main, run } from '../cli/run.js';

const fixture = (name) => fileURLToPath(new URL(`../fixtures/model-files/${name}`, import.meta.url));
const MODEL = fixture('model-format-1.json');
const TOY = fixture('sampling');
const DEBIAN = '/usr/share/starpu/perfmodels/sampling';
const folder = mkdtempSync(join(tmpdir(), 'starpu-ts-perfmodel-'));
afterAll(() => rmSync(folder, { recursive: true }));

const perfmodel = (...args) =>
  run(process.execPath, [main, 'perfmodel', ...args], {
    STARPU_PERF_MODEL_DIR: folder,
    STARPU_HOSTNAME: 'here',
  });

async function output(...args) {
  const { status, stdout, stderr } = await perfmodel(...args);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout;
}

function storeFor(host, symbol) {
  const store = new ModelStore(locateStore({ folder, host }), expect.unreachable);
  store.merge(symbol, JSON.parse(readFileSync(MODEL, 'utf8')), false);
  return store;
}

test("show has the handbook's columns, robust means and the regression", async () => {
  storeFor('here', 'scale');
  expect((await output('show', 'scale')).replace(/ +/g, ' ').split('\n')).toEqual([
    'performance model for cpu',
    '# hash size mean dev n',
    '0000a001 1000 1.000000e+01 8.164966e-01 40',
    '0000a002 100000 1.000000e+03 0.000000e+00 3',
    '# regression: time = 1.000000e-02 * size^1.0000, for sizes from 900 to 110000',
    'performance model for spe',
    '# hash size mean dev n',
    '0000a001 1000 2.500000e+00 0.000000e+00 2',
    'energy model for cpu',
    '# hash size mean dev n',
    '0000a001 1000 2.000000e-03 0.000000e+00 1',
    '',
  ]);
});

test('list says where it looked, and only warns of a damaged file', async () => {
  expect(await output('list', '--host', 'damaged')).toContain(`no models for host damaged in ${folder}`);
  const [{ file }] = storeFor('damaged', 'scale').list();
  writeFileSync(file, '{');
  expect(await perfmodel('list', '--host', 'damaged')).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/warning/),
  });
  expect(existsSync(file)).toBe(true);
});

test('a name stays text on the terminal and in the plot', async () => {
  const symbol = '<script>&\x1b[2J\uffff';
  storeFor('odd', symbol);
  expect(await output('list', '--host', 'odd')).toContain('<script>&\\x1b[2J');
  const svg = await output('plot', symbol, '--host', 'odd');
  expect(svg).toContain('&#60;script&#62;&#38;\\x1b[2J\ufffd');
  expect(svg).not.toMatch(/<script|href|NaN|Infinity/);
  expect(svg.match(/class="mark"/g)).toHaveLength(3);
});

test('a single point is plotted between labelled ticks', async () => {
  const out = join(folder, 'energy.svg');
  await output('plot', MODEL, '--energy', '--out', out);
  expect(readFileSync(out, 'utf8')).toMatch(/>500 B<.*>1 kB<.*>1 mJ<.*>2 mJ</s);
});

test("C StarPU's models are found by folder or by file", async () => {
  expect(await output('list', '--dir', TOY)).toMatch(/^blur +toy +C StarPU$/m);
  const shown = await output('show', 'blur', '--dir', TOY);
  expect(shown.match(/(?<=model for ).*/g)).toEqual(['cpu', 'cpu, implementation 1', 'cuda_0', 'cuda_1']);
  expect(shown).toContain('time = 5.000000e-03 * size^1.0000');
  expect(await output('show', join(TOY, 'codelets/45/blur.toy'))).toBe(shown);
});

test('import writes a platform file, with one symbol under several names', async () => {
  const out = join(folder, 'toy.json');
  await output('import', TOY, '--host', 'toy', '--codelet', 'a=blur', '--codelet', 'é=blur', '--out', out);
  expect(Object.keys(readPlatform(out).workers[0].kernels)).toEqual(['a', 'é']);
});

test('mistakes get one line', async () => {
  const copy = join(folder, 'copy.json');
  writeFileSync(copy, readFileSync(MODEL));
  const cases = [
    [['show', 'absent'], /no such model for host here/],
    [['list', '--dir', copy], /is not a folder/],
    [['plot', copy, '--out', copy], /would replace the model/],
    [['plot', 'blur', '--dir', TOY, '--energy'], /no energy to plot/],
    [['import', TOY, '--host', 'toy', '--codelet', 'blur'], /ours=theirs/],
  ];
  await Promise.all(cases.map(async ([args, cause]) => expectFailure(await perfmodel(...args), cause)));
});

test.skipIf(!existsSync(DEBIAN))(
  "with Debian's StarPU files, where installed, --host picks a model",
  async () => {
    expectFailure(
      await perfmodel('show', 'chol_model_22', '--dir', DEBIAN),
      /add --host with one of .*mirage/,
    );
    const shown = await output('show', 'chol_model_22', '--dir', DEBIAN, '--host', 'mirage');
    expect(shown).toMatch(/^24c84a50 +11059200 +8\.778020e\+04 +9\.598441e\+02 +3292$/m);
  },
);

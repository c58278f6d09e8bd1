import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { locateStore, ModelStore } from '../../dist/lib/core/models/store.js';

const STORE = new URL('../../dist/lib/core/models/store.js', import.meta.url).href;
const BUS = { to: { latency: 1.5, bandwidth: 8000 }, back: { latency: 2, bandwidth: 7000 } };

let folder, warnings, store;
const open = (options) =>
  new ModelStore(locateStore({ folder, host: 'bench', ...options }), (message) => warnings.push(message));
const model = (recent, n = recent.length) => ({
  type: 'history',
  time: { cpu: { '0000000a': { size: 8, n, recent } } },
  energy: {},
});

/** Stores a model and returns its file. */
function stored(recent = [1]) {
  store.merge('m', model(recent), false);
  return store.list()[0].file;
}

/** Runs `code` in a new process, which has `store` and `one`, a model of one sample. */
function inProcess(code) {
  const script = `import { ModelStore } from ${JSON.stringify(STORE)};
    const store = new ModelStore(${JSON.stringify(store.location)}, console.error);
    const one = ${JSON.stringify(model([1]))};
    ${code}`;
  return promisify(execFile)(process.execPath, ['--input-type=module', '-e', script]);
}

function leaveStaleLock(file, offset) {
  fs.mkdirSync(`${file}.lock`);
  const date = new Date(Date.now() + offset);
  fs.utimesSync(`${file}.lock`, date, date);
}

beforeEach(() => {
  folder = fs.mkdtempSync(join(tmpdir(), 'starpu-ts-store-'));
  warnings = [];
  store = open();
});

afterEach(() => {
  vi.unstubAllEnvs();
  fs.rmSync(folder, { recursive: true });
});

test('options win over the variables, and the folder is always our own', () => {
  vi.stubEnv('STARPU_HOME', join(folder, 'home'));
  vi.stubEnv('STARPU_HOSTNAME', 'named');
  vi.stubEnv('STARPU_PERF_MODEL_DIR', '');
  expect(locateStore()).toEqual({ folder: join(folder, 'home', '.starpu-ts'), host: 'named' });
  vi.stubEnv('STARPU_PERF_MODEL_DIR', join(folder, 'models'));
  expect(locateStore().folder).toBe(join(folder, 'models', 'starpu-ts'));
  expect(locateStore({ folder, host: 'h' })).toEqual({ folder: join(folder, 'starpu-ts'), host: 'h' });
});

test('reading an empty store creates nothing', () => {
  expect([store.load('m'), store.loadBus('spe'), store.list()]).toEqual([undefined, undefined, []]);
  expect([fs.readdirSync(folder), warnings]).toEqual([[], []]);
});

test('merging adds counts and keeps the last 15 samples, unless it starts afresh', () => {
  const samples = Array.from({ length: 20 }, (_, i) => i);
  store.merge('m', model(samples.slice(0, 10), 100), false);
  store.merge('m', model(samples.slice(10)), false);
  expect(open().load('m')).toEqual(model(samples.slice(5), 110));
  store.merge('m', model([7]), true);
  expect(open().load('m')).toEqual(model([7]));
});

test('numbers that JSON cannot hold never spoil a file', () => {
  store.merge('m', model([1, NaN, Infinity]), false);
  store.merge('m', model([2], NaN), false);
  expect(store.load('m')).toEqual(model([1], 3));
  expect(warnings).toHaveLength(1);
});

test('every later version must open a model and a bus of format 1, where format 1 put them', () => {
  const host = join(folder, 'starpu-ts', 'bench-54ce5e3b08e2874fc8b7b9e4');
  for (const [fixture, file] of [
    ['model', join(host, 'codelets', 'scale-7f3e62d175e7f70407636b38.json')],
    ['bus', join(host, 'bus', 'spe-bcdb531d004a669071a4275d.json')],
  ]) {
    fs.mkdirSync(dirname(file), { recursive: true });
    fs.copyFileSync(new URL(`../fixtures/model-files/${fixture}-format-1.json`, import.meta.url), file);
  }
  const { type, time, energy } = store.load('scale');
  expect(type).toBe('regression');
  expect(time.cpu['0000a001']).toEqual({ size: 1000, n: 40, recent: [9, 10, 4000, 11] });
  expect(energy.cpu['0000a001'].recent).toEqual([0.002]);
  expect(store.loadBus('spe')).toEqual(BUS);
  expect(warnings).toEqual([]);
});

test('processes that merge at once lose no samples, also past the lock of a dead one', async () => {
  const file = stored();
  leaveStaleLock(file, -60_000);
  const code = `const { readdirSync, writeFileSync } = await import('node:fs');
    const folder = ${JSON.stringify(folder)};
    writeFileSync(folder + '/ready' + process.pid, '');
    while (readdirSync(folder).length < 5) await new Promise((resolve) => setTimeout(resolve, 1));
    for (let i = 0; i < 40; i++) store.merge('m', one, false);`;
  const results = await Promise.all([1, 2, 3, 4].map(() => inProcess(code)));
  expect(results.map(({ stderr }) => stderr).join('')).toBe('');
  expect(store.load('m').time.cpu['0000000a'].n).toBe(161);
  expect(fs.readdirSync(dirname(file))).toHaveLength(1);
});

test('a lock dated in the far future is stale too', () => {
  leaveStaleLock(stored(), 3_600_000);
  store.merge('m', model([2]), false);
  expect(store.load('m')).toEqual(model([1, 2]));
});

test('an exit listener can save, and saving leaves signals alone', async () => {
  const { stdout } = await inProcess(`process.on('exit', () => {
      store.merge('m', one, false);
      console.log(process.listenerCount('SIGINT'));
    });
    process.exit(0);`);
  expect(stdout).toBe('0\n');
  expect(store.load('m')).toEqual(model([1]));
});

test.each([
  ['empty', () => ''],
  ['cut short', (text) => text.slice(0, 40)],
  ['null', () => 'null'],
  ['with a bad sample', (text) => text.replace('[1]', '["1"]')],
  ['with a key __proto__', (text) => text.replace('cpu', '__proto__')],
])('a file that is %s is set aside with a warning', (_, damage) => {
  const file = stored();
  const text = damage(fs.readFileSync(file, 'utf8'));
  fs.writeFileSync(file, text);
  expect(store.load('m')).toBeUndefined();
  expect(fs.readFileSync(`${file}.damaged`, 'utf8')).toBe(text);
  fs.writeFileSync(file, text);
  store.merge('m', model([2]), false);
  expect(store.load('m')).toEqual(model([2]));
  expect(warnings).toEqual([expect.stringMatching(/set aside/), expect.stringMatching(/set aside/)]);
});

test('a newer format is neither used nor touched, even afresh', () => {
  const file = stored();
  fs.writeFileSync(file, '{"format":2}');
  expect([store.load('m'), store.list()]).toEqual([undefined, []]);
  store.merge('m', model([2]), true);
  expect(fs.readFileSync(file, 'utf8')).toBe('{"format":2}');
  expect(warnings).toEqual([expect.stringMatching(/format 2, from a newer/)]);
});

test.each(['file/below', 'nul\0', 'x'.repeat(5000)])('impossible folder %# costs only warnings', (name) => {
  fs.writeFileSync(join(folder, 'file'), '');
  const broken = open({ folder: join(folder, name) });
  broken.merge('a', model([1]), false);
  broken.merge('b', model([1]), false);
  expect(warnings).toEqual([expect.stringMatching(/^cannot save/)]);
  broken.saveBus('spe', BUS);
  expect([broken.load('a'), broken.loadBus('spe'), broken.list()]).toEqual([undefined, undefined, []]);
});

test.skipIf(!(process.getuid?.() > 0))(
  'a read-only folder is still read (not as root, who may write)',
  () => {
    const file = stored();
    fs.chmodSync(dirname(file), 0o555);
    store.merge('m', model([2]), false);
    fs.chmodSync(dirname(file), 0o755);
    expect(store.load('m')).toEqual(model([1]));
    expect(warnings).toEqual([expect.stringMatching(/permission denied/)]);
  },
);

test('no name leaves the folder or meets another, even where case is ignored', () => {
  const long = 'x'.repeat(5000);
  const names = ['../../up', '..', '.', 'a/b', 'a\\b', 'a_b', 'A_B', 'a\0b', '__proto__', '\ud800', '\ud801'];
  names.push(long, `${long}y`);
  names.forEach((name, i) => {
    store.merge(name, model([i]), false);
    open({ host: name }).saveBus(name, BUS);
  });
  names.forEach((name, i) => {
    expect(store.load(name)).toEqual(model([i]));
    expect(open({ host: name }).loadBus(name)).toEqual(BUS);
  });
  expect(store.list().map(({ symbol }) => symbol)).toEqual(names.toSorted());
  const files = fs
    .readdirSync(store.location.folder, { recursive: true })
    .filter((name) => name.endsWith('.json'));
  expect(new Set(files.map((name) => name.toLowerCase())).size).toBe(2 * names.length);
  expect([fs.readdirSync(folder), warnings]).toEqual([['starpu-ts'], []]);
});

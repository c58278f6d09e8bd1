import { existsSync, linkSync, mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { codelet, init } from 'starpu-ts';
import { beforeAll, describe, expect, test } from 'vitest';
import { mtx, scratch } from '../market/support.js';
import { expectFailure, main, reportOf, run } from './run.js';

const { folder, put } = scratch();
const [file, empty] = ['run.trace', 'empty.trace'].map((name) => join(folder, name));
const matrix = put(mtx('array real general', '2 2', 4, 1, 2, 3));

/** Runs a shell line, in which `starpu` is the command and $1... are `args`, in a fresh folder. */
async function shell(line, ...args) {
  const here = mkdtempSync(join(folder, 'cwd-'));
  const script = `starpu() { "$NODE" "$MAIN" "$@"; }; cd "$HERE" && ${line}`;
  const result = await run('sh', ['-c', script, 'sh', ...args], {
    NODE: process.execPath,
    MAIN: main,
    HERE: here,
  });
  return {
    ...result,
    files: readdirSync(here).sort(),
    read: (name) => readFileSync(join(here, name), 'utf8'),
  };
}
const command = (...args) => shell('starpu "$@"', ...args);
const tasksIn = (json) => JSON.parse(json).traceEvents.filter(({ cat }) => cat === 'task').length;
const ALL = ['--html', 'a.html', '--paje', 'a.paje', '--chrome', 'a.json', '--dot', 'a.dot'];

beforeAll(async () => {
  const rt = await init({ ncpus: 2, trace: file });
  const work = codelet({ name: 'clear\x1b[2J\nscreen', modes: [], cpu() {} });
  for (let i = 0; i < 5; i++) rt.submit(work, []);
  await rt.shutdown();
  await (await init({ ncpus: 1, trace: empty })).shutdown();
});

describe.concurrent('starpu-ts trace', () => {
  test('prints the analysis, safe for a terminal, and writes the report in the current folder', async () => {
    const result = await command('trace', file);
    expect(result).toMatchObject({ status: 0, stderr: '', files: ['run.html'] });
    expect(result.stdout).toMatch(/clear\\x1b\[2J\\x0ascreen +5 /);
    expect(result.stdout).toMatch(/^[\P{Cc}\n]+\nWrote the report to run.html\n$/u);
    expect(result.read('run.html')).toMatch(/^<!doctype html>/);
  });

  test.each([
    [5, file],
    [0, empty],
  ])('writes every format of %i tasks', async (tasks, trace) => {
    const result = await command('trace', trace, ...ALL);
    expect(result).toMatchObject({ status: 0, stderr: '', files: ['a.dot', 'a.html', 'a.json', 'a.paje'] });
    expect(tasksIn(result.read('a.json'))).toBe(tasks);
    expect(result.read('a.dot').match(/label=/g) ?? []).toHaveLength(tasks);
    expect(result.read('a.paje').match(/ done$/gm) ?? []).toHaveLength(tasks);
  });

  test('sends nothing but the export down a pipe', async () => {
    const { stdout, stderr, files } = await shell('starpu trace "$1" --chrome /dev/fd/1 | cat', file);
    expect([tasksIn(stdout), files]).toEqual([5, []]);
    expect(stderr).toMatch(/Real time/);
  });

  test('warns of a trace that was cut short, and exports what it holds', async () => {
    const result = await command('trace', put(readFileSync(file).subarray(0, -4)), '--chrome', 'a.json');
    expect(result).toMatchObject({ status: 0, stderr: expect.stringMatching(/warning: .* is incomplete/) });
    expect(tasksIn(result.read('a.json'))).toBe(5);
  });

  test('never overwrites its input, under any name', async () => {
    const before = readFileSync(file);
    const copy = put(before);
    linkSync(copy, `${copy}.link`);
    for (const name of [copy, `${copy}.link`])
      expectFailure(await command('trace', copy, '--dot', name), /the task graph would replace the trace/);
    expect(readFileSync(copy)).toEqual(before);
    expectFailure(await shell('cp "$1" a.html && starpu trace a.html', file), /would replace the trace/);
  });

  test.each([
    [['absent.trace'], /absent\.trace.*no such file/],
    [[matrix], /cannot read the trace/],
    [[file, '--html', 'a', '--dot', './a'], /the task graph would replace the report/],
    [[file, '--html', 'a', '--dot', 'absent/a'], /cannot write absent\/a: no such file/],
    [[file, '--paje', '.'], /directory/],
    [[file, '--paje', ''], /empty/],
  ])('refuses bad arguments and writes nothing (%#)', async (args, message) => {
    const result = await command('trace', ...args);
    expectFailure(result, message);
    expect(result.files).toEqual([]);
  });
});

describe.concurrent('--trace', () => {
  const exported = (...args) =>
    shell('starpu "$@" --json --trace t && starpu trace t --chrome a.json >log', ...args);

  test('records the tasks of solve', async () => {
    const result = await exported('solve', matrix);
    const { tasksPerWorker } = reportOf(result);
    expect(tasksIn(result.read('a.json'))).toBe(tasksPerWorker.reduce((a, b) => a + b));
  });

  test('records the tasks of simulate', async () => {
    const result = await exported('simulate', 'mirage', '--size', '4800', '--tile', '960', '--sched', 'dmda');
    expect(tasksIn(result.read('a.json'))).toBe(35);
  });

  test('needs one policy to simulate', async () => {
    expectFailure(await command('simulate', 'mirage', '--trace', 't'), /name one policy/);
  });

  test("replaces none of solve's other files", async () => {
    const out = join(folder, 'x.mtx');
    expectFailure(await command('solve', matrix, '--trace', matrix), /the trace would replace the matrix/);
    expectFailure(await command('solve', matrix, '--out', out, '--trace', out), /would replace the solution/);
    expect(existsSync(out)).toBe(false);
  });
});

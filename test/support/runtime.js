import { execFile } from 'node:child_process';
import { mkdtempSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { allocate, init } from 'starpu-ts';
import { afterAll, afterEach, beforeAll, onTestFinished } from 'vitest';

export const POLICIES = [
  'eager',
  'prio',
  'random',
  'ws',
  'dm',
  'dmda',
  'dmdar',
  'dmdas',
  'heft',
  'pgreedy',
  'pheft',
];
export const root = fileURLToPath(new URL('../..', import.meta.url));

/** A runtime for one test. A failure that the test did not ask about fails it. */
export async function start(options) {
  const rt = await init({ ncpus: 2, ...options });
  onTestFinished(() => rt.shutdown());
  return rt;
}

/** One runtime for the tests of a file, which saves starting threads for each. */
export function shareRuntime(use, options) {
  let rt;
  beforeAll(async () => use((rt = await init({ ncpus: 2, ...options }))));
  afterEach(() => rt.waitForAll());
  afterAll(() => rt.shutdown());
}

/** What a promise rejects with, or a function throws. */
export async function failureOf(action) {
  try {
    await (typeof action === 'function' ? action() : action);
  } catch (error) {
    return error;
  }
  throw new Error('expected a failure');
}

/** Something for the `blocked` codelet to wait at. */
export function gate() {
  const words = allocate(Int32Array, 2);
  return {
    words,
    /** Blocks until a kernel has arrived. */
    entered: () => void Atomics.wait(words, 1, 0),
    open() {
      Atomics.store(words, 0, 1);
      Atomics.notify(words, 0);
    },
  };
}

/** Runs `main.mjs`, or the given arguments, in a child process, in a fresh project that has this package. */
export function runProject(files, { env = {}, args = ['main.mjs'], links = [] } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'starpu-ts-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(root, join(folder, 'node_modules/starpu-ts'), 'junction');
  for (const name of links)
    symlinkSync(join(root, 'node_modules', name), join(folder, 'node_modules', name), 'junction');
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return new Promise((resolve) => {
    const options = { cwd: folder, env: { ...process.env, ...env }, timeout: 100_000, maxBuffer: 2 ** 26 };
    execFile(process.execPath, args, options, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}

export function runProgram(body, options) {
  return runProject(
    { 'main.mjs': `import { init, codelet, filters, policy, allocate } from 'starpu-ts';\n${body}` },
    options,
  );
}

import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';

export const main = fileURLToPath(new URL('../../dist/lib/cli/main.js', import.meta.url));
export const start = fileURLToPath(new URL('../../dist/lib/cli/start.js', import.meta.url));

const inherited = Object.entries(process.env).filter(
  ([name]) => !/^(STARPU_(?!PERF_MODEL_DIR)|INIT_CWD$)/.test(name),
);

export function run(command, args, env = {}) {
  const options = { env: { ...Object.fromEntries(inherited), STARPU_NCPUS: '2', ...env }, timeout: 100_000 };
  return new Promise((resolve) => {
    execFile(command, args, options, (error, stdout, stderr) => {
      resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr });
    });
  });
}

export function solve(args, env) {
  return run(process.execPath, [main, 'solve', ...args], env);
}

/** The report of a run with --json, which must have printed nothing else. */
export function reportOf({ status, stdout, stderr }) {
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

export function expectFailure({ status, stdout, stderr }, cause) {
  expect(stderr).toMatch(/^starpu-ts: \P{Cc}+\n$/u);
  expect(stderr).toMatch(cause);
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
}

/** The values of an --out file, column after column, read without the project's reader. */
export function valuesIn(file) {
  return readFileSync(file, 'utf8').trim().split('\n').slice(2).map(Number);
}

import { expect } from 'vitest';
import { runProgram } from '../support/runtime.js';

const FIXTURES = new URL('../fixtures/faulty.js', import.meta.url);

/** One worker each, so that the order of tasks is known. */
export const MACHINES = [
  { ncpus: 1, sched: 'eager' },
  { ncpus: 1, sched: 'dmda' },
  { ncpus: 0, nspus: 1, sched: 'eager', checkDma: true },
  { ncpus: 0, nspus: 1, sched: 'dmda', checkDma: true },
];
export const [CPU, , SPE] = MACHINES;
export const VIRTUAL = {
  platform: { format: 1, name: 'one', workers: [{ type: 'cpu', count: 1 }] },
  logLevel: 'silent',
};

/**
 * Runs the text of `program` in a child process, with a runtime and the exports of fixtures/faulty.js.
 * Its assertions must hold, it must reach its end, and `shutdown` must have nothing left to tell.
 */
export async function expectInChild(options, program, { data, stderr = '', ...more } = {}) {
  const run = await runProgram(
    `import * as fixtures from '${FIXTURES}';
    const rt = await init(${JSON.stringify(options)});
    await (${program})({ ...fixtures, rt }, ${JSON.stringify(data)});
    await rt.shutdown();
    console.log('the end');`,
    more,
  );
  expect(run).toEqual({ status: 0, stdout: 'the end\n', stderr });
}

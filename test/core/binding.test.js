import { readFileSync } from 'node:fs';
import { codelet, init } from 'starpu-ts';
import { describe, expect, test } from 'vitest';
import { failureOf, runProgram, start } from '../support/runtime.js';
import { available, hasKoffi } from '../support/tools.js';

function allowed() {
  const status = process.getBuiltinModule('node:fs').readFileSync('/proc/thread-self/status', 'utf8');
  return /Cpus_allowed_list:\s*(\S+)/.exec(status)[1];
}

function twoCores() {
  try {
    const [, first, dash, second] = /Cpus_allowed_list:\s*(\d+)([-,])(\d+)/.exec(
      readFileSync('/proc/self/status', 'utf8'),
    );
    return [Number(first), dash === '-' ? Number(first) + 1 : Number(second)];
  } catch {
    return undefined;
  }
}

const cores = twoCores();
const where = codelet({ name: 'where', modes: [], cpu: allowed, spe: allowed });
const exit = codelet({ name: 'exit', modes: [], cpu: () => process.exit(1) });

describe.skipIf(!hasKoffi() || !available('two cores on Linux', cores))('binding workers to cores', () => {
  test('takes the cores in turn, devices first, also for a replaced thread, and leaves the program free', async () => {
    const before = allowed();
    const rt = await start({ ncpus: 2, nspus: 1, cpuIds: cores.toReversed() });
    await failureOf(rt.submit(exit, [], undefined, { worker: 0 }).wait());
    const lists = await Promise.all(
      rt.workers.map(({ id }) => rt.submit(where, [], undefined, { worker: id }).wait()),
    );
    expect(lists.map(Number)).toEqual([cores[0], cores[1], cores[1]]);
    expect(allowed()).toBe(before);
  });

  test('follows STARPU_WORKERS_CPUID', async () => {
    const body = `const rt = await init({ ncpus: 1 });
      console.log(await rt.submit(codelet({ name: 'where', modes: [], cpu: ${allowed} }), []).wait());`;
    expect(
      (await runProgram(body, { env: { STARPU_WORKERS_CPUID: `${cores[1]} ${cores[0]}` } })).stdout,
    ).toBe(`${cores[1]}\n`);
  });

  test.each([
    [[8000], 'core 8000'],
    [[], 'not empty'],
    [[-1], 'each of cpuIds'],
    ['0', 'an array'],
  ])('refuses %j', async (cpuIds, reason) => {
    const before = allowed();
    expect(await failureOf(init({ cpuIds }))).toMatchObject({
      code: 'EINVAL',
      message: expect.stringContaining(reason),
    });
    expect(allowed()).toBe(before);
  });
});

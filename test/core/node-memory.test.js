import { allocate } from 'starpu-ts';
import { expect, test } from 'vitest';
import { FreeList } from '../../dist/lib/core/memory/free-list.js';
import { NodeMemory } from '../../dist/lib/core/memory/node-memory.js';
import { Runtime } from '../../dist/lib/runtime.js';
import { start } from '../support/runtime.js';

const [FETCH, READ, VALID_AT_HOME] = [6, 1, 1];

test('a replica that is loaded again waits for the task before, which uses the same block', async () => {
  const rt = await start({ ncpus: 0, nspus: 1 });
  const { machine } = Runtime.engineOf(rt);
  const { record: handle } = rt.vector(allocate(Int32Array, 4));
  const memory = new NodeMemory(machine, 0, 1, new FreeList(0, 4096));
  const reserve = () => {
    const task = machine.tasks.create(FETCH, 0, 1, 1, 0, 0);
    machine.tasks.setAccess(task, 0, handle, READ);
    const { loads, serial } = memory.reserve(task, []);
    return { loads: loads.length, serial };
  };
  expect([reserve(), reserve()]).toEqual([
    { loads: 1, serial: false },
    { loads: 0, serial: false },
  ]);
  // As a writer at home does, which need not be ordered with a fetch.
  machine.coherence.setValid(handle, VALID_AT_HOME);
  expect(reserve()).toEqual({ loads: 1, serial: true });
});

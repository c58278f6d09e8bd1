/** The SPE's side of `runChain`. */
import { deserialize } from 'node:v8';
import { ARRAY_TYPES, arrayOver } from '../../../lib/core/data/arrays.js';
import { packThrow } from '../../../lib/core/threads/thrown.js';
import { resolveCode } from '../simulator/ppe/program.js';
import type { Spu } from '../simulator/spu.js';
import { outOfStore } from './results.js';
import type { JobOutcome, Shipment } from './run-chain.js';
import { ChainRunner, WORKSPACE } from './runner.js';

export async function walkShipment(spu: Spu, { arrays, jobs, calls }: Shipment): Promise<JobOutcome[]> {
  const functions = await Promise.all(calls.map(({ code }) => resolveCode(code)));
  const runner = new ChainRunner(spu, (index) => arrays[index]);
  const context = Object.freeze({ spu, workspace: WORKSPACE });
  const outcomes: JobOutcome[] = [];
  runner.walk(jobs, (index) => {
    const { args, buffers } = calls[index];
    const views = Object.entries(buffers).map(([mode, places]) => [
      mode,
      places.map(({ type, ls, length }) => arrayOver(ARRAY_TYPES[type], spu.ls.buffer, ls, length)),
    ]);
    try {
      const value = deserialize(spu.ls.slice(args.ls, args.ls + args.box.count));
      const result = runner.call(() => functions[index](Object.fromEntries(views), value, context));
      outcomes.push({ value: structuredClone(outOfStore(result, spu.ls.buffer)) });
    } catch (thrown) {
      outcomes.push({ thrown: packThrow(thrown) });
      jobs[index] = { ...jobs[index], stores: [] };
    }
  });
  return outcomes;
}

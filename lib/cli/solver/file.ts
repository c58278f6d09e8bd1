import type { SolveOptions } from '../commands/solve.js';
import { checkBackend, solveChecked, withRuntime } from './checked.js';
import { loadSystem } from './load.js';
import { checkOutput, writeOutput } from './output.js';
import { printReport } from './report.js';

export async function solveFile(file: string, options: SolveOptions): Promise<void> {
  const { out, json, trace } = options;
  checkBackend(options);
  await checkOutput(options, file);
  const { x, report } = await withRuntime(
    async (rt) => solveChecked(rt, await loadSystem(file, options), options),
    { trace },
  );
  await writeOutput(out, x);
  printReport({ ...report, out }, json);
}

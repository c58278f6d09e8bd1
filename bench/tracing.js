// What it costs to record a run.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { GRAPHS } from './graph.js';
import { alternate, emptyTasks, printRow, ROUNDS, runOurs } from './measure.js';

export function tracing() {
  console.log('An empty task with a trace, µs');
  const folder = mkdtempSync(join(tmpdir(), 'starpu-ts-'));
  try {
    for (const graph of GRAPHS) {
      const sample = (env) => emptyTasks((args) => runOurs('graph.js', args, env), graph, ROUNDS.js);
      const samples = alternate({ ours: sample({ STARPU_FXT_PREFIX: folder }), without: sample({}) }, 9);
      printRow(graph[0], samples, { atMost: 1.5 });
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}

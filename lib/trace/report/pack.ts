import { constants, deflateSync } from 'node:zlib';
import { printable } from '../../text/printable.js';
import type { Analysis } from '../analysis/index.js';
import { kernelRows, pick } from '../analysis/rows.js';
import type { Trace } from '../trace.js';
import type { Outline, Tables } from './payload.js';

/** The elements that carry the trace to the page's script. */
export function* dataMarkup(trace: Trace, analysis: Analysis): Iterable<string> {
  const outline: Outline = {
    clock: trace.clock,
    workers: trace.workers.map((worker) => ({ ...worker, name: printable(worker.name) })),
    memoryNodes: trace.memoryNodes.map(printable),
    start: analysis.start,
    end: analysis.start + analysis.makespan,
    codelets: analysis.codelets.map(({ name }) => printable(name)),
  };
  // Without a "<", no name can end the element or open a comment.
  const json = JSON.stringify(outline).replaceAll('<', '\\u003c');
  yield `<script id="outline" type="application/json">${json}</script>\n`;

  for (const [table, columns] of Object.entries(tablesOf(trace, analysis))) {
    for (const [column, values] of Object.entries(columns)) {
      if (!(values instanceof Float64Array)) continue;
      const packed = deflateSync(values, { level: constants.Z_BEST_SPEED }).toString('base64');
      yield `<script type="text/plain" data-table="${table}" data-column="${column}">${packed}</script>\n`;
    }
  }
}

function tablesOf(trace: Trace, { codelets, criticalPath }: Analysis): Tables {
  const { tasks, transfers, chains } = trace;
  const kernels = kernelRows(trace);
  const positions = new Int32Array(tasks.count);
  kernels.forEach((row, position) => (positions[row] = position));
  const ranks = new Map(codelets.map(({ nameIndex }, rank) => [nameIndex, rank]));
  return {
    tasks: {
      id: pick(tasks.id, kernels),
      name: pick(tasks.name, kernels).map((index) => ranks.get(index)!),
      worker: pick(tasks.worker, kernels),
      outcome: pick(tasks.outcome, kernels),
      submitted: pick(tasks.submitted, kernels),
      ready: pick(tasks.ready, kernels),
      started: pick(tasks.started, kernels),
      ended: pick(tasks.ended, kernels),
    },
    transfers,
    chains,
    criticalPath: { rows: pick(positions, criticalPath.rows) },
  };
}

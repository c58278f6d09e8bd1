import type { Trace } from '../trace.js';

export interface Path {
  /** The sum of its durations. */
  readonly length: number;
  /** Rows of `trace.tasks`, from first to last. */
  readonly rows: Int32Array;
}

/** The chain of dependencies with the greatest sum of `durations`, which has an entry for each task. */
export function longestPath({ tasks, edges }: Trace, durations: Float64Array): Path {
  const firstEdge = new Int32Array(tasks.count).fill(-1);
  const nextEdge = new Int32Array(edges.count);
  const unmet = new Int32Array(tasks.count);
  for (let edge = 0; edge < edges.count; edge++) {
    nextEdge[edge] = firstEdge[edges.from[edge]];
    firstEdge[edges.from[edge]] = edge;
    unmet[edges.to[edge]]++;
  }

  // Row order will not do: a tag may lead to an earlier row.
  const queue = new Int32Array(tasks.count);
  let queued = 0;
  for (let row = 0; row < tasks.count; row++) if (unmet[row] === 0) queue[queued++] = row;
  const lengths = new Float64Array(tasks.count);
  const previous = new Int32Array(tasks.count).fill(-1);
  let last = -1;
  for (let i = 0; i < queued; i++) {
    const row = queue[i];
    lengths[row] += durations[row];
    if (last < 0 || lengths[row] >= lengths[last]) last = row;
    for (let edge = firstEdge[row]; edge >= 0; edge = nextEdge[edge]) {
      const to = edges.to[edge];
      if (lengths[row] >= lengths[to]) {
        lengths[to] = lengths[row];
        previous[to] = row;
      }
      if (--unmet[to] === 0) queue[queued++] = to;
    }
  }

  const rows: number[] = [];
  for (let row = last; row >= 0; row = previous[row]) rows.push(row);
  return { length: last < 0 ? 0 : lengths[last], rows: Int32Array.from(rows).reverse() };
}

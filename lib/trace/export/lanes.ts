// Viewers draw spans that overlap on one track as if they were nested, so those go in lanes side by side.
import { NO_WORKER } from '../../core/workers.js';
import { rowsWhere } from '../analysis/rows.js';
import { Role, type Table, type Trace } from '../trace.js';

export type Spans = Table<'started' | 'ended'>;

export interface Lane {
  /** A worker, a bus or the program. */
  readonly owner: number;
  /** Counts from 0 for each owner. */
  readonly rank: number;
}

export interface Layout {
  /** In the order of their starts. */
  readonly rows: Int32Array;
  /** For each of `rows`, an index into `lanes`. */
  readonly laneAt: Uint32Array;
  readonly lanes: readonly Lane[];
}

/** Leaves out the rows whose owner is negative. The first `shown` owners have a lane even if it stays empty. */
export function layOut(spans: Spans, ownerOf: (row: number) => number, shown = 0): Layout {
  const { started, ended } = spans;
  const rows = rowsWhere(spans.count, (row) => ownerOf(row) >= 0);
  rows.sort((a, b) => started[a] - started[b] || ended[a] - ended[b]);
  const byEnd = rows.map((_, at) => at).sort((a, b) => ended[rows[a]] - ended[rows[b]]);
  const laneAt = new Uint32Array(rows.length);
  const lanes = Array.from({ length: shown }, (_, owner) => ({ owner, rank: 0 }));
  const owners = lanes.map((_, lane) => ({ free: [lane], opened: 1 }));

  let over = 0;
  rows.forEach((row, at) => {
    for (; byEnd[over] < at && ended[rows[byEnd[over]]] <= started[row]; over++) {
      const lane = laneAt[byEnd[over]];
      const { free } = owners[lanes[lane].owner];
      // An owner's first lane stays on top, so the others hold only what overlaps.
      if (free.at(-1)! < lane) free.splice(-1, 0, lane);
      else free.push(lane);
    }
    const owner = ownerOf(row);
    const own = (owners[owner] ??= { free: [], opened: 0 });
    laneAt[at] = own.free.pop() ?? lanes.push({ owner, rank: own.opened++ }) - 1;
  });
  return { rows, laneAt, lanes };
}

export function laneName(name: string, { rank }: Lane): string {
  return rank === 0 ? name : `${name} (${rank + 1})`;
}

/** What both timelines show. */
export function layOutRun({ tasks, chains, workers }: Trace): Record<'ran' | 'held' | 'chained', Layout> {
  const { role, worker } = tasks;
  return {
    ran: layOut(tasks, (row) => (role[row] === Role.Kernel ? worker[row] : NO_WORKER), workers.length),
    held: layOut(tasks, (row) => (role[row] === Role.Hold ? 0 : -1)),
    chained: layOut(chains, (row) => chains.worker[row]),
  };
}

/** The rows of the tasks that ended without reaching a worker, in the order of their ends. */
export function neverRan({ tasks }: Trace): Int32Array {
  const rows = rowsWhere(
    tasks.count,
    (row) => tasks.role[row] === Role.Kernel && tasks.worker[row] === NO_WORKER,
  );
  return rows.sort((a, b) => tasks.ended[a] - tasks.ended[b]);
}

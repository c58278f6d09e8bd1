/** What the Gantt chart holds, and at which heights. */
import { HOME } from '../../../core/workers.js';
import { Outcome } from '../../trace.js';
import type { Run } from './load.js';
import { type Timed, Track } from './track.js';

/** In CSS pixels. Lanes shrink from the greatest to the least height to fit the room. */
const ROOM = 520;
const TALLEST = 52;
const THINNEST = 3;
/** The height of a lane of transfers, beside a worker's. */
const BUS_SHARE = 0.6;

export type StripKind = 'tasks' | 'failed' | 'critical' | 'chain' | 'inward' | 'outward';

export interface Band {
  readonly top: number;
  readonly height: number;
}

export interface Strip extends Band {
  readonly kind: StripKind;
  readonly track: Track;
}

export interface Lane extends Band {
  readonly label: string;
  /** Absent for a lane of transfers. */
  readonly worker?: number;
  /** In the order of painting. */
  readonly strips: readonly Strip[];
}

function groups(rows: Iterable<number>, keyOf: (row: number) => number): Map<number, number[]> {
  const found = new Map<number, number[]>();
  for (const row of rows) {
    const key = keyOf(row);
    if (found.has(key)) found.get(key)!.push(row);
    else found.set(key, [row]);
  }
  return found;
}

/** A lane for each worker, and below the last worker of a memory node one for that node's transfers. */
export function lanesOf({ tasks, transfers, chains, workers, criticalPath }: Run, top: number): Lane[] {
  const ran = groups(tasks.worker.keys(), (row) => tasks.worker[row]);
  const critical = groups(criticalPath.rows, (row) => tasks.worker[row]);
  const walked = groups(chains.worker.keys(), (row) => chains.worker[row]);
  const inward = groups(transfers.to.keys(), (row) => transfers.to[row]);
  const outward = groups(transfers.from.keys(), (row) => transfers.from[row]);
  const lastOnBus = new Map(
    workers
      .filter(({ memoryNode: node }) => node !== HOME && (inward.has(node) || outward.has(node)))
      .map(({ id, memoryNode }) => [memoryNode, id]),
  );
  const fitting = Math.floor(ROOM / (workers.length + BUS_SHARE * lastOnBus.size));
  const pitch = Math.min(Math.max(fitting, THINNEST), TALLEST);
  const gap = pitch < 6 ? 0 : pitch < 20 ? 1 : 3;
  const thin = pitch < 12 ? 1 : pitch < 20 ? 2 : 3;
  const strip = (kind: StripKind, table: Timed, rows: number[] = [], y: number, height: number): Strip[] =>
    rows.length === 0 ? [] : [{ kind, track: new Track(table, rows), top: y, height }];

  const lanes: Lane[] = [];
  for (const { id, name, memoryNode } of workers) {
    const height = pitch - gap;
    const roof = walked.has(id) ? thin + Math.min(gap, 1) : 0;
    const failed = ran.get(id)?.filter((row) => tasks.outcome[row] === Outcome.Failed);
    const strips = [
      ...strip('chain', chains, walked.get(id), top, thin),
      ...strip('tasks', tasks, ran.get(id), top + roof, height - roof),
      ...strip('failed', tasks, failed, top + roof, height - roof),
      ...strip('critical', tasks, critical.get(id), top + height - thin, thin),
    ];
    lanes.push({ label: name, worker: id, top, height, strips });
    top += pitch;
    if (lastOnBus.get(memoryNode) !== id) continue;

    const half = Math.max(1, Math.floor((BUS_SHARE * pitch - 2 * gap) / 2));
    const ways = [
      ...strip('inward', transfers, inward.get(memoryNode), top, half),
      ...strip('outward', transfers, outward.get(memoryNode), top + half, half),
    ];
    lanes.push({ label: 'transfers', top, height: 2 * half, strips: ways });
    top += 2 * half + 2 * gap;
  }
  return lanes;
}

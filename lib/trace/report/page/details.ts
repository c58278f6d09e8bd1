import { bytesText, countText, timeText } from '../../analysis/units.js';
import { Outcome } from '../../trace.js';
import type { Band, StripKind } from './lanes.js';
import type { Scene } from './scene.js';
import type { Timed } from './track.js';

/** How many pixels beside a bar still point at it. */
const REACH = 3;

/** The lines that describe what is at a point of the canvas. */
export function detailsAt(scene: Scene, x: number, y: number): string[] {
  const { view, lanes, plots } = scene;
  if (x < view.left) return [];
  const time = view.timeAt(x);
  const isHit = ({ top, height }: Band): boolean => y >= top && y < top + height;
  if (plots.some(isHit)) {
    const [ready, pending] = plots.map(({ count }) => countText(count.peak(time, view.timeAt(x + 1))));
    return [view.label(time), `${ready} ready`, `${pending} submitted and unfinished`];
  }
  const strips = lanes.find(isHit)?.strips.filter((strip) => isHit(strip) && strip.kind !== 'critical') ?? [];
  for (const { kind, track } of strips.reverse()) {
    // A failure's mark covers its neighbours, but only by a pixel.
    const row = track.rowNear(time, ((kind === 'failed' ? 1 : REACH) * view.span) / view.width);
    if (row !== undefined) return detailsOf(scene, kind, row);
  }
  return [];
}

function detailsOf({ run, view }: Scene, kind: StripKind, row: number): string[] {
  const { tasks, transfers, chains, workers, memoryNodes } = run;
  const when = ({ started, ended }: Timed): string =>
    `${timeText(ended[row] - started[row])}, from ${view.label(started[row])}`;
  if (kind === 'chain') {
    return [
      `Chain of ${countText(chains.jobs[row], 'job')}`,
      `On ${workers[chains.worker[row]].name}`,
      when(chains),
    ];
  }
  if (kind === 'inward' || kind === 'outward') {
    const route = `${memoryNodes[transfers.from[row]]} → ${memoryNodes[transfers.to[row]]}`;
    return [`Transfer of ${bytesText(transfers.bytes[row])}`, route, when(transfers)];
  }
  const isCritical = run.criticalPath.rows.includes(row);
  return [
    run.codelets[tasks.name[row]],
    `Task ${tasks.id[row]} on ${workers[tasks.worker[row]].name}`,
    when(tasks),
    `Waited ${timeText(tasks.ready[row] - tasks.submitted[row])} for other tasks, then ${timeText(tasks.started[row] - tasks.ready[row])} to start`,
    ...(isCritical ? ['On the critical path'] : []),
    ...(tasks.outcome[row] === Outcome.Failed ? ['Failed'] : []),
    ...(tasks.outcome[row] === Outcome.Cancelled ? ['Cancelled'] : []),
  ];
}

import { Count } from './counts.js';
import { type Band, type Lane, lanesOf } from './lanes.js';
import type { Run } from './load.js';
import { View } from './view.js';

export const AXIS_HEIGHT = 22;
const PLOT_HEIGHT = 54;
const PLOT_GAP = 12;

export interface Plot extends Band {
  readonly label: string;
  readonly kind: 'ready' | 'pending';
  readonly count: Count;
}

/** All that the canvas shows. */
export interface Scene {
  readonly run: Run;
  readonly view: View;
  readonly lanes: readonly Lane[];
  readonly plots: readonly Plot[];
  readonly height: number;
  /** When each task of the critical path ended, which ascends. */
  readonly criticalEnds: Float64Array;
}

export function sceneOf(run: Run): Scene {
  const { tasks, transfers, criticalPath } = run;
  const lanes = lanesOf(run, AXIS_HEIGHT);
  let bottom = lanes.reduce((_, lane) => lane.top + lane.height, AXIS_HEIGHT);
  const plot = (label: string, kind: Plot['kind'], count: Count): Plot => {
    bottom += PLOT_GAP + PLOT_HEIGHT;
    return { label, kind, count, top: bottom - PLOT_HEIGHT, height: PLOT_HEIGHT };
  };
  const plots = [
    plot('Ready', 'ready', new Count(tasks.ready, tasks.started)),
    plot('Submitted', 'pending', new Count(tasks.submitted, tasks.ended)),
  ];
  const view = new View(
    transfers.started.reduce((a, b) => Math.min(a, b), run.start),
    transfers.ended.reduce((a, b) => Math.max(a, b), run.end),
  );
  const criticalEnds = criticalPath.rows.map((row) => tasks.ended[row]);
  return { run, view, lanes, plots, height: bottom + 2, criticalEnds };
}

import { firstAbove } from '../../analysis/steps.js';
import type { View } from './view.js';

/** The opacity of a pixel that holds next to nothing, so that no task is invisible. */
const FAINTEST = 0.25;
/** A piece that is this many pixels wide ends in a paler one, which sets it off from the next. */
const EDGED_WIDTH = 4;

export interface Timed {
  readonly started: Float64Array;
  readonly ended: Float64Array;
}

/** Rows of a table on one line, as pieces that do not overlap. Where rows do, the one that began last shows. */
export class Track {
  readonly rows: Int32Array;
  readonly starts: Float64Array;
  readonly ends: Float64Array;
  /** The length of all pieces before each. */
  private readonly before: Float64Array;

  constructor({ started, ended }: Timed, members: number[]) {
    const [rows, starts, ends, open]: number[][] = [[], [], [], []];
    let time = -Infinity;
    const advance = (until: number): void => {
      while (open.length > 0) {
        const row = open.at(-1)!;
        const end = Math.min(ended[row], until);
        if (end > time || started[row] === ended[row]) {
          rows.push(row);
          starts.push(time);
          ends.push((time = end));
        }
        if (ended[row] > until) break;
        open.pop();
      }
      time = until;
    };
    for (const row of members.sort((a, b) => started[a] - started[b] || ended[b] - ended[a])) {
      advance(started[row]);
      open.push(row);
    }
    advance(Infinity);
    this.rows = new Int32Array(rows);
    this.starts = new Float64Array(starts);
    this.ends = new Float64Array(ends);
    this.before = new Float64Array(rows.length + 1);
    for (let i = 0; i < rows.length; i++) this.before[i + 1] = this.before[i] + ends[i] - starts[i];
  }

  /** The row nearest to `time`, if it is within `reach`. */
  rowNear(time: number, reach: number): number | undefined {
    const next = firstAbove(this.starts, time);
    const behind = next > 0 ? time - this.ends[next - 1] : Infinity;
    const ahead = (this.starts[next] ?? Infinity) - time;
    return Math.min(behind, ahead) > reach ? undefined : this.rows[behind <= ahead ? next - 1 : next];
  }

  /**
   * Fills one line of RGBA pixels, at a cost of a few searches each, however many pieces they cover.
   * With a `mark` above 0, pieces are opaque and at least that many pixels wide.
   */
  paint(pixels: Uint8ClampedArray, view: View, colourOf: (row: number) => number, mark: number): void {
    const { starts, ends, before } = this;
    const width = pixels.length / 4;
    const step = view.span / width;
    // A hair more keeps the pieces of no length at either end of the run.
    const margin = step * Math.max(1e-3, (mark - 1) / 2);
    for (let x = 0, first = 0, after = 0; x < width; x++) {
      const from = view.from + x * step;
      const to = from + step;
      first = firstAbove(ends, from - margin, first);
      after = firstAbove(starts, to + margin, Math.max(first, after));
      if (after === first) continue;
      const outside = Math.max(0, from - starts[first]) + Math.max(0, ends[after - 1] - to);
      const busy = (before[after] - before[first] - outside) / step;
      const isEdge = ends[first] <= to && ends[first] - starts[first] >= EDGED_WIDTH * step;
      const shown = Math.min(firstAbove(ends, from + step / 2, first), after - 1);
      const colour = colourOf(this.rows[shown]);
      pixels[4 * x] = colour >> 16;
      pixels[4 * x + 1] = (colour >> 8) & 255;
      pixels[4 * x + 2] = colour & 255;
      pixels[4 * x + 3] = 255 * (mark > 0 ? 1 : FAINTEST + (isEdge ? 0.1 : (1 - FAINTEST) * busy));
    }
  }
}

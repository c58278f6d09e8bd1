/** Draws a scene. Nothing here loops over tasks, except over so few that each has room of its own. */
import { firstAbove } from '../../analysis/steps.js';
import { countText } from '../../analysis/units.js';
import { codeletColour } from '../colours.js';
import type { Strip, StripKind } from './lanes.js';
import { AXIS_HEIGHT, type Plot, type Scene } from './scene.js';

/** In CSS pixels. */
const GUTTER = 92;
const TEXT_HEIGHT = 12;
const LEAST_LABELLED = 40;
const PIXELS_A_LINK = 8;
/** The least width of what must not be missed. */
const MARKS: Partial<Record<StripKind, number>> = { failed: 3, critical: 1 };
const ON_BAR = '#10151f';

export class Painter {
  private readonly context: CanvasRenderingContext2D;
  private readonly theme = getComputedStyle(document.documentElement);
  /** Holds a line of pixels for each strip, which is then stretched to the strip's height. */
  private readonly lines = document.createElement('canvas');

  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly scene: Scene,
  ) {
    this.context = canvas.getContext('2d')!;
    canvas.style.height = `${scene.height}px`;
  }

  draw(showsCritical: boolean): void {
    const { canvas, context } = this;
    const { view, lanes, plots, height } = this.scene;
    view.left = GUTTER;
    view.width = Math.max(1, canvas.clientWidth - GUTTER);
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
    canvas.height = Math.round(height * devicePixelRatio);
    context.scale(devicePixelRatio, devicePixelRatio);
    context.font = '11px system-ui, sans-serif';
    context.textBaseline = 'middle';

    context.fillStyle = this.colour('lane');
    for (const band of [...lanes, ...plots]) context.fillRect(view.left, band.top, view.width, band.height);
    this.axis();
    this.laneNames();
    for (const plot of plots) this.plot(plot);

    context.beginPath();
    context.rect(view.left, 0, view.width, height);
    context.clip();
    const strips = lanes
      .flatMap((lane) => lane.strips)
      .filter(({ kind }) => showsCritical || kind !== 'critical');
    this.strips(strips);
    for (const strip of strips) if (strip.kind === 'tasks') this.taskNames(strip);
    if (showsCritical) this.links();
  }

  private colour(name: string): string {
    return this.theme.getPropertyValue(`--${name}`).trim();
  }

  /** Writes as much of the text as fits. */
  private write(text: string, x: number, y: number, room: number): void {
    const { width } = this.context.measureText(text);
    const kept = Math.max(1, Math.floor((text.length * room) / width) - 2);
    this.context.fillText(width <= room ? text : `${text.slice(0, kept)}…`, x, y, room);
  }

  private axis(): void {
    const { context } = this;
    const { view, height } = this.scene;
    for (const { time, label } of view.ticks(context.measureText(view.label(view.to)).width + 24)) {
      const x = Math.round(view.xOf(time));
      context.fillStyle = this.colour('line');
      context.fillRect(x, 4, 1, height - 6);
      context.fillStyle = this.colour('muted');
      const fits = x + 4 + context.measureText(label).width <= view.left + view.width;
      if (fits) context.fillText(label, x + 4, AXIS_HEIGHT / 2);
    }
    context.fillText(`${this.scene.run.clock} time`, 0, AXIS_HEIGHT / 2);
  }

  private laneNames(): void {
    let free = 0;
    for (const { label, worker, top, height } of this.scene.lanes) {
      const middle = top + height / 2;
      if (middle < free || (worker === undefined && height < TEXT_HEIGHT - 4)) continue;
      this.context.fillStyle = this.colour(worker === undefined ? 'muted' : 'text');
      this.write(label, 0, middle, GUTTER - 8);
      free = middle + (height < TEXT_HEIGHT - 4 ? 2 : 1) * TEXT_HEIGHT;
    }
  }

  private plot({ label, kind, count, top, height }: Plot): void {
    const { context } = this;
    const { view } = this.scene;
    const most = count.peak(view.from, view.to);
    context.fillStyle = this.colour('text');
    context.fillText(label, 0, top + height / 2 - 7);
    context.fillStyle = this.colour('muted');
    this.write(`peak ${countText(most)}`, 0, top + height / 2 + 7, GUTTER - 8);
    context.fillStyle = this.colour(kind);
    for (let x = view.left; x < view.left + view.width; x++) {
      const peak = count.peak(view.timeAt(x), view.timeAt(x + 1));
      if (peak > 0) context.fillRect(x, top + height, 1, -Math.max(1, ((height - 4) * peak) / most));
    }
  }

  private strips(strips: readonly Strip[]): void {
    if (strips.length === 0) return;
    const { context, lines } = this;
    const { view, run } = this.scene;
    const image = new ImageData((lines.width = view.width), (lines.height = strips.length));
    const ofCodelet = (row: number): number => codeletColour(run.tasks.name[row]);
    strips.forEach(({ kind, track }, i) => {
      const plain = parseInt(this.colour(kind === 'critical' ? 'text' : kind).slice(1), 16);
      const line = image.data.subarray(4 * view.width * i, 4 * view.width * (i + 1));
      track.paint(line, view, kind === 'tasks' ? ofCodelet : () => plain, MARKS[kind] ?? 0);
    });
    lines.getContext('2d')!.putImageData(image, 0, 0);
    context.imageSmoothingEnabled = false;
    strips.forEach(({ top, height }, i) =>
      context.drawImage(lines, 0, i, view.width, 1, view.left, top, view.width, height),
    );
  }

  private taskNames({ track, top, height }: Strip): void {
    if (height < TEXT_HEIGHT + 2) return;
    const { view, run } = this.scene;
    this.context.fillStyle = ON_BAR;
    // Every bar that is wide enough for a name lies under one of these probes.
    for (let x = view.left, named = -1; x < view.left + view.width; x += LEAST_LABELLED) {
      const piece = firstAbove(track.ends, view.timeAt(x));
      if (piece === track.ends.length) return;
      const left = Math.max(view.xOf(track.starts[piece]), view.left);
      const room = Math.min(view.xOf(track.ends[piece]), view.left + view.width) - left;
      if (piece === named || room < LEAST_LABELLED) continue;
      const name = run.codelets[run.tasks.name[track.rows[piece]]];
      // Dotted names, such as linalg's, differ at their ends.
      const fits = this.context.measureText(name).width <= room - 8;
      this.write(fits ? name : name.slice(name.lastIndexOf('.') + 1), left + 4, top + height / 2, room - 8);
      named = piece;
    }
  }

  /** Joins each task of the critical path to the next, where they are few enough to follow. */
  private links(): void {
    const { context } = this;
    const { view, run, lanes, criticalEnds } = this.scene;
    const { rows } = run.criticalPath;
    const first = Math.max(0, firstAbove(criticalEnds, view.from) - 1);
    const last = Math.min(firstAbove(criticalEnds, view.to), rows.length - 1);
    if (last - first > view.width / PIXELS_A_LINK) return;
    const floors = new Map(lanes.map(({ worker, top, height }) => [worker, top + height - 1]));
    context.beginPath();
    for (let i = first; i < last; i++) {
      const [x0, x1] = [view.xOf(criticalEnds[i]), view.xOf(run.tasks.started[rows[i + 1]])];
      const [y0, y1] = [rows[i], rows[i + 1]].map((row) => floors.get(run.tasks.worker[row])!);
      // Browsers drop a line whose end is very far outside.
      const [from, to] = [Math.max(x0, 0), Math.min(x1, view.left + view.width)];
      const slope = x1 > x0 ? (y1 - y0) / (x1 - x0) : 0;
      context.moveTo(from, y0 + slope * (from - x0));
      context.lineTo(to, y1 - slope * (x1 - to));
    }
    context.strokeStyle = this.colour('text');
    context.globalAlpha = 0.6;
    context.stroke();
  }
}

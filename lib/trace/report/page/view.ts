/** In µs: the narrowest view, and the narrowest as a share of the run, beyond which doubles blur. */
const LEAST_SPAN = 0.1;
const LEAST_SHARE = 1e-10;

/** The stretch of time that is shown, and where on the canvas, in CSS pixels. */
export class View {
  from: number;
  span: number;
  left = 0;
  width = 1;
  private readonly whole: number;

  constructor(
    private readonly start: number,
    end: number,
  ) {
    this.from = start;
    this.span = this.whole = Math.max(end - start, LEAST_SPAN);
  }

  get to(): number {
    return this.from + this.span;
  }

  xOf(time: number): number {
    return this.left + ((time - this.from) / this.span) * this.width;
  }

  timeAt(x: number): number {
    return this.from + ((x - this.left) / this.width) * this.span;
  }

  /** The time at `x` stays where it is. A factor above 1 zooms in. */
  zoom(factor: number, x = this.left + this.width / 2): void {
    const share = Math.min(Math.max((x - this.left) / this.width, 0), 1);
    const span = Math.min(Math.max(this.span / factor, LEAST_SPAN, LEAST_SHARE * this.whole), this.whole);
    this.from += share * (this.span - span);
    this.span = span;
    this.pan(0);
  }

  pan(pixels: number): void {
    const from = this.from + (pixels / this.width) * this.span;
    this.from = Math.max(Math.min(from, this.start + this.whole - this.span), this.start);
  }

  reset(): void {
    this.zoom(0);
  }

  /** With as many digits as tell apart times that are `step` apart. */
  label(time: number, step = this.span / this.width): string {
    const [unit, size] = this.to >= 2e6 ? ['s', 1e6] : this.to >= 2e3 ? ['ms', 1e3] : ['µs', 1];
    const digits = Math.max(0, -Math.floor(Math.log10(step / size) + 1e-9));
    return `${(time / size).toFixed(digits)} ${unit}`;
  }

  /** Round times, at least `gap` pixels apart. */
  ticks(gap: number): { time: number; label: string }[] {
    const least = (this.span * gap) / this.width;
    const decade = 10 ** Math.floor(Math.log10(least));
    const step = decade * [1, 2, 5, 10].find((multiple) => multiple * decade >= least)!;
    const first = Math.ceil(this.from / step);
    return Array.from({ length: Math.floor(this.to / step) - first + 1 }, (_, i) => {
      const time = (first + i) * step;
      return { time, label: this.label(time, step) };
    });
  }
}

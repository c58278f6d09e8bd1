const MAX_TICKS = 9;

/** A logarithmic axis that spans some positive values, between two pixel positions. */
export class LogAxis {
  private readonly low: number;
  private readonly high: number;

  constructor(
    values: number[],
    private readonly from: number,
    private readonly to: number,
  ) {
    const least = Math.log10(values.reduce((a, b) => Math.min(a, b)));
    const most = Math.log10(values.reduce((a, b) => Math.max(a, b)));
    // A span of at least 0.8 decades always holds two ticks.
    const margin = Math.max(0.06 * (most - least), (0.8 - (most - least)) / 2);
    this.low = least - margin;
    this.high = most + margin;
  }

  position(value: number): number {
    const share = (Math.log10(value) - this.low) / (this.high - this.low);
    return Math.round(10 * (this.from + share * (this.to - this.from))) / 10;
  }

  /** At 1, 2 and 5 of each decade where there is room, else at decades. */
  ticks(): number[] {
    const span = this.high - this.low;
    const mantissas = 3 * span <= MAX_TICKS ? [1, 2, 5] : [1];
    const ticks: number[] = [];
    for (let power = Math.floor(this.low); power <= this.high; power += Math.ceil(span / MAX_TICKS)) {
      ticks.push(...mantissas.map((mantissa) => Number(`${mantissa}e${power}`)));
    }
    return ticks.filter((tick) => Math.log10(tick) >= this.low && Math.log10(tick) <= this.high);
  }
}

/** With an SI prefix: 0.002 s is "2 ms". Seconds take no prefix above one, and bytes none below. */
export function withUnit(value: number, unit: 'B' | 's' | 'J'): string {
  const prefixes = ['n', 'µ', 'm', '', 'k', 'M', 'G', 'T'];
  const natural = Math.floor(Math.log10(value) / 3 + 1e-9);
  const step = Math.min(Math.max(natural, unit === 'B' ? 0 : -3), unit === 's' ? 0 : 4);
  return `${Number((value / 1000 ** step).toPrecision(4))} ${prefixes[step + 3]}${unit}`;
}

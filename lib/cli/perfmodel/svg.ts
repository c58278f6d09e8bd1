import { printable } from '../../text/printable.js';
import { LogAxis, withUnit } from './axis.js';
import type { Series } from './view.js';

/** In pixels. The legend lies to the right of the frame. */
const FRAME = { left: 84, right: 644, top: 52, bottom: 412 };
const LEGEND = { left: 664, step: 20, characterWidth: 7.5 };
/** Okabe and Ito's colours, which colour-blind readers can tell apart. Shapes differ too. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#000000'];
const SHAPES = [
  'm-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0',
  'm-3.5-3.5h7v7h-7',
  'm0-5l5 5l-5 5l-5-5',
  'm0-5l4.5 8h-9',
];
const CURVE_STEPS = 48;
const MAX_TITLE = 60;

interface Point {
  size: number;
  value: number;
}

/** A log-log plot that refers to nothing outside itself. Marks are means, and bars one deviation each way. */
export function drawPlot(symbol: string, quantity: 'time' | 'energy', series: Series[]): string {
  const drawn = series
    .map((one) => ({ name: one.name, marks: marksOf(one), curve: curveOf(one) }))
    .filter(({ marks, curve }) => marks.length + curve.length > 0);
  if (drawn.length === 0)
    throw new Error(`${symbol} has no ${quantity} to plot: none is above 0 at a size above 0`);
  const all: Point[] = drawn.flatMap(({ marks, curve }) => [...marks, ...curve]);
  const x = new LogAxis(
    all.map(({ size }) => size),
    FRAME.left,
    FRAME.right,
  );
  const y = new LogAxis(
    all.map(({ value }) => value),
    FRAME.bottom,
    FRAME.top,
  );
  const label = (value: number): string =>
    quantity === 'time' ? withUnit(value / 1e6, 's') : withUnit(value, 'J');

  const parts = drawAxes(x, y, label, quantity);
  let longestName = 0;
  drawn.forEach(({ name, marks, curve }, i) => {
    const colour = COLOURS[i % COLOURS.length];
    const shape = (left: number, top: number): string => `M${left} ${top}${SHAPES[i % SHAPES.length]}z`;
    const line = (curve.length > 0 ? curve : marks).map(
      ({ size, value }) => `${x.position(size)},${y.position(value)}`,
    );
    // Dashes only guide the eye: a history model predicts nothing between its entries.
    const style = curve.length > 0 ? 'stroke-width="1.5"' : 'stroke-dasharray="3 4"';
    parts.push(
      `<g fill="${colour}" stroke="${colour}">`,
      `<polyline fill="none" ${style} points="${line.join(' ')}"/>`,
    );
    for (const { size, value, deviation, n } of marks) {
      const left = x.position(size);
      if (deviation > 0) {
        const bottom =
          deviation < value ? Math.min(FRAME.bottom, y.position(value - deviation)) : FRAME.bottom;
        parts.push(`<path d="M${left} ${bottom}V${Math.max(FRAME.top, y.position(value + deviation))}"/>`);
      }
      const hint = asText(`${name}: ${size} bytes, ${label(value)}, n = ${n}`);
      parts.push(`<path class="mark" d="${shape(left, y.position(value))}"><title>${hint}</title></path>`);
    }
    const top = FRAME.top + 8 + i * LEGEND.step;
    const caption = curve.length > 0 ? `${name}, with regression` : name;
    longestName = Math.max(longestName, caption.length);
    parts.push(
      `<path d="${shape(LEGEND.left + 5, top)}"/>`,
      '</g>',
      text(LEGEND.left + 18, top + 4, caption),
    );
  });

  const width = Math.ceil(LEGEND.left + 36 + longestName * LEGEND.characterWidth);
  const height = Math.max(FRAME.bottom + 56, FRAME.top + 16 + drawn.length * LEGEND.step);
  const title = symbol.length > MAX_TITLE ? `${symbol.slice(0, MAX_TITLE)}…` : symbol;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"` +
      ' font-family="sans-serif" font-size="12" fill="#222" role="img">',
    `<title>${asText(symbol)}: ${quantity} by size</title>`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    text(FRAME.left, 32, title, ' font-size="16" font-weight="bold"'),
    ...parts,
    '</svg>\n',
  ].join('\n');
}

function drawAxes(x: LogAxis, y: LogAxis, label: (value: number) => string, quantity: string): string[] {
  const { left, right, top, bottom } = FRAME;
  const centred = ' text-anchor="middle"';
  return [
    ...x
      .ticks()
      .flatMap((tick) => [
        `<path d="M${x.position(tick)} ${top}V${bottom}" stroke="#e4e4e4"/>`,
        text(x.position(tick), bottom + 18, withUnit(tick, 'B'), centred),
      ]),
    ...y
      .ticks()
      .flatMap((tick) => [
        `<path d="M${left} ${y.position(tick)}H${right}" stroke="#e4e4e4"/>`,
        text(left - 8, Math.round(y.position(tick)) + 4, label(tick), ' text-anchor="end"'),
      ]),
    `<path d="M${left} ${top}H${right}V${bottom}H${left}z" fill="none" stroke="#888"/>`,
    text((left + right) / 2, bottom + 42, "size of a task's data", centred),
    text(-(top + bottom) / 2, 20, `${quantity} of a task`, `${centred} transform="rotate(-90)"`),
  ];
}

function marksOf({ measurements }: Series): (Point & { deviation: number; n: number })[] {
  return measurements
    .map(({ size, mean, deviation, n }) => ({ size, value: mean, deviation, n }))
    .filter(hasLogarithm);
}

function curveOf({ fit }: Series): Point[] {
  if (!fit) return [];
  return Array.from({ length: CURVE_STEPS + 1 }, (_, i) => {
    const size = fit.min * (fit.max / fit.min) ** (i / CURVE_STEPS);
    return { size, value: fit.a * size ** fit.b + fit.c };
  }).filter(hasLogarithm);
}

function hasLogarithm({ size, value }: Point): boolean {
  return Number.isFinite(Math.log(size) + Math.log(value));
}

function text(x: number, y: number, content: string, attributes = ''): string {
  return `<text x="${x}" y="${y}"${attributes}>${asText(content)}</text>`;
}

/** XML has no way to write control characters, lone surrogates, U+FFFE or U+FFFF. */
function asText(content: string): string {
  return printable(content)
    .replace(/[\p{Cs}\uFFFE\uFFFF]/gu, '\uFFFD')
    .replace(/[<>&]/g, (character) => `&#${character.charCodeAt(0)};`);
}

// Draws curves of efficiency against granularity as SVG.
import { LogAxis, withUnit } from '../dist/lib/cli/perfmodel/axis.js';

const [LEFT, RIGHT, TOP, BOTTOM] = [64, 600, 48, 348];
/** Okabe and Ito's, which colour-blind readers can tell apart. */
const COLOURS = ['#0072b2', '#d55e00', '#e69f00', '#cc79a7', '#009e73', '#000000', '#56b4e9'];

const text = (x, y, content, anchor = 'middle', more = '') =>
  `<text x="${x}" y="${y}" text-anchor="${anchor}" ${more}>${content}</text>`;
const y = (efficiency) => +(BOTTOM - efficiency * (BOTTOM - TOP)).toFixed(1);

export function drawCurves(title, curves) {
  const points = Object.values(curves).flat();
  const axis = new LogAxis(
    points.map((point) => point.granularity),
    LEFT,
    RIGHT,
  );
  const x = (granularity) => axis.position(granularity);
  const grid = [
    ...axis
      .ticks()
      .map(
        (tick) =>
          `<path d="M${x(tick)} ${TOP}V${BOTTOM}" stroke="#e4e4e4"/>${text(x(tick), BOTTOM + 18, withUnit(tick / 1e6, 's'))}`,
      ),
    ...[0, 0.25, 0.5, 0.75, 1].map(
      (tick) =>
        `<path d="M${LEFT} ${y(tick)}H${RIGHT}" stroke="${tick === 0.5 ? '#888' : '#e4e4e4'}"/>${text(LEFT - 8, y(tick) + 4, `${100 * tick}%`, 'end')}`,
    ),
  ];
  const lines = Object.entries(curves).map(([name, curve], index) => {
    const places = curve.map((point) => `${x(point.granularity)},${y(point.efficiency)}`);
    const top = TOP + 8 + 20 * index;
    const pen = `fill="none" stroke="${COLOURS[index % COLOURS.length]}" stroke-width="${index === 0 ? 3 : 1.5}"`;
    return `<path d="M${places.join(' ')}M${RIGHT + 16} ${top}h20" ${pen}/>${text(RIGHT + 42, top + 4, name, 'start')}`;
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${RIGHT + 140}" height="${BOTTOM + 52}" font-family="sans-serif" font-size="12" fill="#222" role="img">`,
    `<title>${title}</title><rect width="100%" height="100%" fill="#fff"/>`,
    text(LEFT, 28, title, 'start', 'font-size="15" font-weight="bold"'),
    text((LEFT + RIGHT) / 2, BOTTOM + 40, 'granularity: wall time × workers / tasks'),
    ...grid,
    ...lines,
    '</svg>\n',
  ].join('\n');
}

/** The parts of the report that need no script. Every text of the user's passes through `escaped`. */
import type { Analysis } from '../analysis/index.js';
import { codeletTable, figuresOf, STATES, warningsOf, workerTable } from '../analysis/summary.js';
import { codeletColour, cssColour } from './colours.js';

const MAX_LEGEND = 10;

export function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function swatch(colour: string): string {
  return `<i class="swatch" style="background:${colour}"></i>`;
}

function codeletSwatch(rank: number): string {
  return swatch(cssColour(codeletColour(rank)));
}

export function verdictMarkup(analysis: Analysis): string {
  const { kind, title, reason, advice } = analysis.verdict;
  const warnings = warningsOf(analysis).join(' ');
  const figures = figuresOf(analysis).map(
    ([label, value]) => `<div><dt>${label}</dt><dd>${value}</dd></div>`,
  );
  return `<section id="verdict" class="${kind}"><div>
<h2>${title}</h2><p>${escaped(reason)}</p><p class="muted">${escaped(advice)}</p>
${warnings && `<p class="warning">${warnings}</p>`}</div><dl>${figures.join('')}</dl></section>`;
}

export function chartMarkup(analysis: Analysis, hasChains: boolean): string {
  const codelets = codeletTable(analysis).slice(1, 1 + MAX_LEGEND);
  const legend = [
    ...codelets.map(([name], rank) => codeletSwatch(rank) + escaped(name)),
    analysis.failed > 0 && `${swatch('var(--failed)')}failed`,
    analysis.bytesMoved > 0 && `${swatch('var(--inward)')}to device`,
    analysis.bytesMoved > 0 && `${swatch('var(--outward)')}to main memory`,
    hasChains && '<i class="swatch thin" style="background:var(--chain)"></i>SPE chain',
    '<i class="swatch thin" style="background:var(--text)"></i>critical path',
  ].filter(Boolean);
  return `<section><div class="toolbar"><h2>Timeline</h2><output id="range" class="muted"></output>
<label><input id="critical" type="checkbox" checked> Critical path</label>
<button id="zoom-out" aria-label="Zoom out">−</button><button id="zoom-in" aria-label="Zoom in">+</button>
<button id="reset">Reset</button></div>
<ul class="legend">${legend.map((item) => `<li>${item}</li>`).join('')}</ul>
<canvas id="chart" tabindex="0" role="img" aria-label="Tasks on each worker over time"></canvas>
<noscript><p>The timeline needs JavaScript.</p></noscript><div id="details" role="tooltip" hidden></div>
<p class="hint muted">Wheel or + − to zoom, drag or ← → to pan, 0 to reset. Where tasks are thinner than a pixel, paler means less busy.</p>
</section>`;
}

export function tablesMarkup(analysis: Analysis): string {
  const workers = workerTable(analysis).map((row) => row.map(escaped));
  STATES.forEach(([state], i) => (workers[0][2 + i] = swatch(`var(--${state})`) + workers[0][2 + i]));
  workers[0].splice(1, 0, '');
  analysis.workers.forEach((worker, i) => {
    const parts = STATES.map(([state]) => {
      const share = (100 * worker[state]) / (analysis.makespan || 1);
      return `<i style="width:${share.toFixed(2)}%;background:var(--${state})"></i>`;
    });
    workers[i + 1].splice(1, 0, `<div class="split">${parts.join('')}</div>`);
  });
  const codelets = codeletTable(analysis).map((row) => row.map(escaped));
  codelets.slice(1).forEach((row, rank) => (row[0] = codeletSwatch(rank) + row[0]));
  const note = 'Overhead is time spent idle while a task was ready.';
  return `<section><h2>Time per worker</h2>${table('workers', workers)}<p class="hint muted">${note}</p></section>
<section><h2>Time per codelet</h2>${table('codelets', codelets)}</section>`;
}

function table(id: string, [heading, ...rows]: string[][]): string {
  const line = (tag: string, cells: string[]): string =>
    `<tr>${cells.map((cell) => `<${tag}>${cell}</${tag}>`).join('')}</tr>\n`;
  const body = rows.map((row) => line('td', row)).join('');
  return `<div class="scroll"><table id="${id}"><thead>${line('th', heading)}</thead><tbody>${body}</tbody></table></div>`;
}

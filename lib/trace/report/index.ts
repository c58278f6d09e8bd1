import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { printable } from '../../text/printable.js';
import { analyse } from '../analysis/index.js';
import { settingOf } from '../analysis/summary.js';
import type { Trace } from '../trace.js';
import { chartMarkup, escaped, tablesMarkup, verdictMarkup } from './markup.js';
import { dataMarkup } from './pack.js';
import { STYLE } from './style.js';

/** The pieces of one HTML file, which needs nothing else and may request nothing. */
export function* reportOf(trace: Trace, title: string): Iterable<string> {
  const analysis = analyse(trace);
  const heading = escaped(printable(title));
  // The build joins the modules of page/ into this file.
  const script = readFileSync(new URL('page.js', import.meta.url), 'utf8');
  const hash = createHash('sha256').update(script).digest('base64');
  const policy = `default-src 'none'; base-uri 'none'; form-action 'none'; style-src 'unsafe-inline'; script-src 'sha256-${hash}'`;
  yield `<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${heading}</title><style>${STYLE}</style></head><body>
<header><h1>${heading}</h1><span id="setting" class="muted">${escaped(settingOf(analysis))}</span></header>
`;
  yield verdictMarkup(analysis);
  if (analysis.tasks > 0) {
    yield chartMarkup(analysis, trace.chains.count > 0);
    yield tablesMarkup(analysis);
    yield* dataMarkup(trace, analysis);
    yield `<script type="module">${script}</script>`;
  }
  yield '</body></html>\n';
}

import { printable } from '../../linalg/market/messages.js';
import { analyse } from '../analysis/index.js';
import { settingOf } from '../analysis/summary.js';
import type { Trace } from '../trace.js';
import { escaped, tablesMarkup, verdictMarkup } from './markup.js';
import { STYLE } from './style.js';

/** The pieces of one HTML file, which needs nothing else and may request nothing. */
export function* reportOf(trace: Trace, title: string): Iterable<string> {
  const analysis = analyse(trace);
  const heading = escaped(printable(title));
  yield `<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; base-uri 'none'; form-action 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${heading}</title><style>${STYLE}</style></head><body>
<header><h1>${heading}</h1><span id="setting" class="muted">${escaped(settingOf(analysis))}</span></header>
`;
  yield verdictMarkup(analysis);
  if (analysis.tasks > 0) yield tablesMarkup(analysis);
  yield '</body></html>\n';
}

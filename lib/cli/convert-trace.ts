import { basename, parse } from 'node:path';
import { printable } from '../text/printable.js';
import { analyse, describeAnalysis } from '../trace/analysis/index.js';
import { chromeOf } from '../trace/export/chrome.js';
import { dotOf } from '../trace/export/dot.js';
import { pajeOf } from '../trace/export/paje.js';
import { writeText } from '../trace/export/write.js';
import { readTrace } from '../trace/read.js';
import { reportOf } from '../trace/report/index.js';
import type { TraceOptions } from './commands/trace.js';
import { checkDestinations } from './destinations.js';
import { explained } from './failure.js';

const FORMATS = [
  { option: 'html', what: 'report', render: reportOf },
  { option: 'paje', what: 'Paje file', render: pajeOf },
  { option: 'chrome', what: 'Chrome trace', render: chromeOf },
  { option: 'dot', what: 'task graph', render: dotOf },
] as const;

export async function convertTrace(file: string, options: TraceOptions): Promise<void> {
  const trace = readTrace(file);
  const paths = Object.keys(options).length > 0 ? options : { html: `${parse(file).name}.html` };
  const outputs = FORMATS.flatMap((format) => {
    const path = paths[format.option];
    return path === undefined ? [] : [{ ...format, path }];
  });
  await checkDestinations(Object.fromEntries(outputs.map(({ what, path }) => [what, path])), { trace: file });
  if (!trace.isComplete) {
    console.error(
      `starpu-ts: warning: ${printable(file)} is incomplete: its program has not shut the runtime down`,
    );
  }
  // An export that is piped to a viewer must arrive alone.
  const isPiped = outputs.some(({ path }) => /^\/dev\/(stdout|fd\/1)$/.test(path));
  const terminal = isPiped ? process.stderr : process.stdout;
  terminal.write(`${describeAnalysis(analyse(trace))}\n`);
  for (const { what, path, render } of outputs) {
    await explained('write', path, async () => writeText(path, render(trace, basename(file))));
    terminal.write(`Wrote the ${what} to ${printable(path)}\n`);
  }
}

import { existsSync, realpathSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { printable } from '../../text/printable.js';
import { importStarpuPlatform } from '../../simulation/import-starpu.js';
import type { ImportOptions, PlotOptions, SourceOptions } from '../commands/perfmodel.js';
import { explained } from '../failure.js';
import { describeSearch, findSources, openModel } from './sources.js';
import { drawPlot } from './svg.js';
import { formatList, formatModel } from './tables.js';

export function list(options: SourceOptions): void {
  const sources = findSources(options);
  if (sources.length > 0) process.stdout.write(formatList(sources));
  else process.stdout.write(`# no models ${printable(describeSearch(options))}\n`);
}

export function show(name: string, options: SourceOptions): void {
  const { view } = openModel(name, options);
  process.stdout.write(formatModel(view) || `# ${printable(view.symbol)} has no samples\n`);
}

export async function plot(name: string, options: PlotOptions): Promise<void> {
  const { file, view } = openModel(name, options);
  const { out } = options;
  if (out !== undefined && existsSync(out) && realpathSync(out) === realpathSync(file)) {
    throw new Error(`cannot write ${out}: the plot would replace the model`);
  }
  const quantity = options.energy ? 'energy' : 'time';
  await emit(out, drawPlot(view.symbol, quantity, view[quantity]));
}

export async function importPlatform(folder: string, { host, codelet, out }: ImportOptions): Promise<void> {
  const platform = importStarpuPlatform({ folder, host, codelets: codelet && parsePairs(codelet) });
  await emit(out, `${JSON.stringify(platform, null, 2).replace(/[^\n -~]/g, escapeForJson)}\n`);
}

/** JSON.stringify lets through some characters that steer a terminal. */
function escapeForJson(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

function parsePairs(pairs: string[]): Record<string, string> {
  const symbols = new Map<string, string>();
  for (const pair of pairs) {
    const match = /^([^=]+)=(.+)$/.exec(pair);
    if (!match) throw new Error(`--codelet takes ours=theirs, such as gemm=chol_model_22, not "${pair}"`);
    if (symbols.has(match[1])) throw new Error(`--codelet names ${match[1]} twice`);
    symbols.set(match[1], match[2]);
  }
  return Object.fromEntries(symbols);
}

async function emit(out: string | undefined, content: string): Promise<void> {
  if (out === undefined) process.stdout.write(content);
  else await explained('write', out, () => writeFile(out, content));
}

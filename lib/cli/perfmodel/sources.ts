import { existsSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { parseModel } from '../../core/models/files/format.js';
import { parseFile } from '../../core/models/files/text.js';
import { locateStore, ModelStore } from '../../core/models/store.js';
import { printable } from '../../text/printable.js';
import { SamplingFolder } from '../../simulation/starpu/folder.js';
import { parseStarpuModel } from '../../simulation/starpu/model-file.js';
import type { SourceOptions } from '../commands/perfmodel.js';
import { type ModelView, viewStarpu, viewStored } from './view.js';

export interface Source {
  symbol: string;
  host: string;
  /** Our model's type, or `C StarPU`. */
  kind: string;
  file: string;
}

/** Our models of one host, then those of C StarPU if `--dir` holds any. */
export function findSources({ dir, host }: SourceOptions): Source[] {
  if (dir !== undefined && !(existsSync(dir) && statSync(dir).isDirectory())) {
    throw new Error(`--dir ${dir} is not a folder`);
  }
  const location = locateStore({ folder: dir, host });
  // People also name our own subfolder, which is the one that messages print.
  if (dir !== undefined && !existsSync(location.folder)) location.folder = dir;
  const warn = (message: string) => process.stderr.write(`starpu-ts: warning: ${printable(message)}\n`);
  const ours = new ModelStore(location, warn).list();
  const theirs = dir === undefined ? [] : (SamplingFolder.find(dir)?.models(host) ?? []);
  return [
    ...ours.map(({ symbol, file, model }) => ({ symbol, host: location.host, kind: model.type, file })),
    ...theirs.map((model) => ({ ...model, kind: 'C StarPU' })),
  ];
}

export function describeSearch({ dir, host }: SourceOptions): string {
  const location = locateStore({ host });
  return `for host ${location.host} in ${dir ?? location.folder}`;
}

/** A symbol wins over a file of the same name, which can still be given as `./name`. */
export function openModel(name: string, options: SourceOptions): { file: string; view: ModelView } {
  const isPath = basename(name) !== name;
  const source = isPath && existsSync(name) ? undefined : findSource(name, options);
  if (!source && !isPath && !existsSync(name)) {
    throw new Error(
      `no file ${name}, and no such model ${describeSearch(options)}; "starpu-ts perfmodel list" names the models`,
    );
  }
  const file = source?.file ?? name;
  const view = parseFile(file, (text) => {
    if (!text.trimStart().startsWith('{')) return viewStarpu(basename(file), parseStarpuModel(text));
    const { symbol, model } = parseModel(text);
    return viewStored(symbol, model);
  });
  return { file, view };
}

function findSource(name: string, options: SourceOptions): Source | undefined {
  const matches = findSources(options).filter(
    ({ symbol, host }) => name === symbol || name === `${symbol}.${host}`,
  );
  if (matches.length <= 1) return matches[0];
  const here = locateStore(options).host;
  const local = matches.find(({ host }) => host === here);
  if (local) return local;
  throw new Error(
    `several hosts have ${name}; add --host with one of ${matches.map(({ host }) => host).join(', ')}`,
  );
}

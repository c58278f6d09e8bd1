/** A trace's file, from `init` to the end of the runtime. */
import { mkdirSync, openSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { show } from '../core/check.js';
import { StarpuError } from '../core/errors.js';
import type { Engine } from '../core/host/engine.js';
import { summarize } from '../core/threads/thrown.js';
import type { TraceSettings } from '../settings.js';
import { pajeOf } from './export/paje.js';
import { writeText } from './export/write.js';
import { TraceFileWriter } from './file-writer.js';
import { readTrace } from './read.js';
import { Recorder } from './recorder.js';

/** Opens the file at once, so that a bad path fails `init`. The result starts the recording. */
export function openTrace(settings: TraceSettings): (engine: Engine) => void {
  const { path, descriptor } = create(settings);
  const paje = settings.paje ? resolve('paje.trace') : undefined;
  return (engine) => {
    const { machine, ledger, log } = engine;
    const failed = (file: string, cause: unknown): void =>
      ledger.failures.addUntold(cannotWrite(file, cause));
    const header = {
      clock: engine.isVirtual ? 'virtual' : 'real',
      policy: machine.policy.name,
      workers: machine.workers,
      memoryNodes: engine.memoryNodes.map(({ name }) => name),
    } as const;
    const recorder = new Recorder(
      machine,
      new TraceFileWriter(descriptor, header, (cause) => failed(path, cause)),
    );
    engine.trace(recorder);
    engine.atEnd(() => {
      if (!recorder.close()) return;
      if (settings.file === undefined)
        log.tell(`the trace is in ${show(path)}; look at it with starpu-ts trace`);
      try {
        if (paje) writeText(paje, pajeOf(readTrace(path)));
      } catch (cause) {
        failed(paje!, cause);
      }
    });
  };
}

function create({ file, folder = tmpdir() }: TraceSettings): { path: string; descriptor: number } {
  const user = (process.env.USER ?? process.env.USERNAME ?? 'user').replace(/[^\w.-]/g, '_');
  const first = resolve(file ?? join(folder, `prof_file_${user}_${process.pid}`));
  for (let attempt = 1; ; attempt++) {
    const path = attempt === 1 ? first : `${first}_${attempt}`;
    try {
      mkdirSync(dirname(path), { recursive: true });
    } catch (cause) {
      throw cannotWrite(path, cause);
    }
    try {
      // A name of our own making never replaces a file, nor follows a link that someone has left in its place.
      return { path, descriptor: openSync(path, file === undefined ? 'wx' : 'w') };
    } catch (cause) {
      if ((cause as NodeJS.ErrnoException).code !== 'EEXIST') throw cannotWrite(path, cause);
    }
  }
}

function cannotWrite(path: string, cause: unknown): StarpuError {
  return new StarpuError('EINVAL', `cannot write the trace to ${show(path)}: ${summarize(cause)}`, { cause });
}

import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { invalid } from '../../core/errors.js';
import { parseFile, reasonOf } from '../../core/models/files/text.js';
import type { Link } from '../../core/models/store.js';
import { STARPU_FORMAT } from './model-file.js';
import { Rows } from './rows.js';

export interface ModelFile {
  symbol: string;
  host: string;
  file: string;
}

/** C StarPU's sampling folder: `codelets/45/SYMBOL.HOST` and `bus/HOST.*`. */
export class SamplingFolder {
  private constructor(readonly path: string) {}

  /** Also takes the folder above, such as `~/.starpu`. */
  static find(folder: string): SamplingFolder | undefined {
    const path = [folder, join(folder, 'sampling')].find((path) => existsSync(join(path, 'codelets')));
    return path === undefined ? undefined : new SamplingFolder(path);
  }

  /** The hosts whose bus was measured. */
  hosts(): string[] {
    return namesIn(join(this.path, 'bus')).flatMap((name) => /^(.+)\.config$/.exec(name)?.[1] ?? []);
  }

  /** Of one host, or of all. */
  models(host?: string): ModelFile[] {
    const folder = join(this.path, 'codelets', String(STARPU_FORMAT));
    return namesIn(folder).flatMap((name) => {
      const suffix = host ?? name.slice(name.lastIndexOf('.') + 1);
      if (name.startsWith('.') || !name.endsWith(`.${suffix}`)) return [];
      return { symbol: name.slice(0, -suffix.length - 1), host: suffix, file: join(folder, name) };
    });
  }

  devices(host: string): { cpu: number; cuda: number; opencl: number } {
    return this.parseBusFile(host, 'config', (rows) => ({
      cpu: rows.nextCount('the number of CPUs'),
      cuda: rows.nextCount('the number of CUDA devices'),
      opencl: rows.nextCount('the number of OpenCL devices'),
    }));
  }

  /** Between main memory and the first device. */
  bus(host: string): { bus: Link; busBack: Link } {
    const [bandwidth, latency] = ['bandwidth', 'latency'].map((what) =>
      this.parseBusFile(host, what, (rows) =>
        // Row i, column j is from memory node i to node j. Main memory is node 0.
        [1, 0].map((column) => {
          const value = rows.number(
            what,
            rows.next(`a row with a ${what} for each node`, 2, Infinity)[column],
          );
          if (value > 0 || (value === 0 && what === 'latency')) return value;
          throw rows.error(
            `the ${what} of the first device was not measured; run starpu_calibrate_bus there`,
          );
        }),
      ),
    );
    return {
      bus: { latency: latency[0], bandwidth: bandwidth[0] },
      busBack: { latency: latency[1], bandwidth: bandwidth[1] },
    };
  }

  private parseBusFile<T>(host: string, ending: string, parse: (rows: Rows) => T): T {
    return parseFile(join(this.path, 'bus', `${host}.${ending}`), (text) => parse(new Rows(text)));
  }
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch (error) {
    throw invalid(`cannot list ${folder}: ${reasonOf(error)}`);
  }
}

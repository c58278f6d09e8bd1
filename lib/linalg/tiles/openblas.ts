// The system's OpenBLAS, loaded by a thread when it first needs it.
import { loadLibrary, type Library } from '../../core/native/library.js';
import { StarpuError } from '../../index.js';
import type { Tile } from './routines.js';

/** Each is named as in `cblas.h`, without `Cblas`. */
export const CBLAS = {
  RowMajor: 101,
  NoTrans: 111,
  Trans: 112,
  Upper: 121,
  Lower: 122,
  NonUnit: 131,
  Unit: 132,
  Left: 141,
  Right: 142,
} as const;

/** `?` stands for s or d, and `real` for float or double. LAPACK is column-major, and takes only pointers. */
export const ROUTINES = {
  gemm: 'void cblas_?gemm(int, int, int, int, int, int, real, real *, int, real *, int, real, real *, int)',
  syrk: 'void cblas_?syrk(int, int, int, int, int, real, real *, int, real, real *, int)',
  trsm: 'void cblas_?trsm(int, int, int, int, int, int, int, real, real *, int, real *, int)',
  omatcopy: 'void cblas_?omatcopy(int, int, int, int, real, real *, int, real *, int)',
  asum: 'real cblas_?asum(int, real *, int)',
  potrf: 'int ?potrf_(char *, int *, real *, int *, int *)',
  getrf: 'int ?getrf_(int *, int *, real *, int *, int *, int *)',
} as const;

export const CONTROLS = {
  config: 'char *openblas_get_config()',
  threading: 'int openblas_get_parallel()',
  threads: 'int openblas_get_num_threads()',
  setThreads: 'void openblas_set_num_threads(int)',
} as const;

/** Each is named as in `cblas.h`, without `OPENBLAS_`. */
export const THREADING = { SEQUENTIAL: 0, OPENMP: 2 } as const;

type Bound<Table> = Record<keyof Table, (...args: unknown[]) => number>;
export type Blas = Bound<typeof ROUTINES>;

const PURPOSE = "the backend 'native'";
const VARIABLE = 'STARPU_BLAS_LIBRARY';
const ADVICE = 'install OpenBLAS (on Debian, libopenblas0-pthread)';

function unsuitable(why: string, cause?: unknown): StarpuError {
  const message = `${PURPOSE} cannot use the library that it found: ${why}; ${ADVICE}, or name its file in ${VARIABLE}`;
  return new StarpuError('ENODEV', message, { cause });
}

function bind<Table extends Record<string, string>>(
  library: Library,
  table: Table,
  real = 'double',
): Bound<Table> {
  const bound = Object.entries(table).map(([key, pattern]) => {
    const prototype = pattern.replace('?', real === 'float' ? 's' : 'd').replaceAll('real', real);
    try {
      return [key, library.func(prototype)];
    } catch (cause) {
      throw unsuitable(`it has no ${/(\w+)\(/.exec(prototype)![1]}`, cause);
    }
  });
  return Object.fromEntries(bound);
}

/** The workers are the parallelism. The submitting thread gets here before any of them. */
function keepToOneThread(library: Library, { threading, threads, setThreads }: Bound<typeof CONTROLS>): void {
  // With OpenMP each calling thread has a count of its own.
  if (threading() === THREADING.OPENMP) return void setThreads(1);
  // Setting the count again would start the pool again.
  if (threads() === 1) return;
  setThreads(1);
  try {
    library.func('int blas_thread_shutdown_()')();
  } catch {
    // Not every build exports it. The pool's threads then go to sleep by themselves, as they get no work.
  }
}

let loaded: { single: Blas; double: Blas } | undefined;

/** Throws `ENODEV` if koffi or a suitable OpenBLAS is absent. */
export function loadOpenBlas(): NonNullable<typeof loaded> {
  if (loaded) return loaded;
  const library = loadLibrary({
    purpose: PURPOSE,
    // Where the first exists, the second is a sequential build.
    names: [
      'libopenblasp.so.0',
      'libopenblas.so.0',
      'libopenblas.dylib',
      '/opt/homebrew/opt/openblas/lib/libopenblas.dylib',
      'libopenblas.dll',
    ],
    variable: VARIABLE,
    advice: ADVICE,
  });
  const controls = bind(library, CONTROLS);
  if (String(controls.config()).includes('USE64BITINT')) throw unsuitable('its integers have 64 bits');
  if (controls.threading() === THREADING.SEQUENTIAL)
    throw unsuitable('it is a sequential build, which may give wrong results when several threads call it');
  const routines = { single: bind(library, ROUTINES, 'float'), double: bind(library, ROUTINES, 'double') };
  keepToOneThread(library, controls);
  return (loaded = routines);
}

export function blasFor({ data }: Tile): Blas {
  return loadOpenBlas()[data.BYTES_PER_ELEMENT === 4 ? 'single' : 'double'];
}

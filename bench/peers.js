// The other contestants. Each function gives them by name, and names as skipped those that are not installed.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { run, scratch, WORKERS } from './measure.js';

const POLICIES = ['eager', 'lws', 'dmda'];
const POOLS = ['piscina', 'tinypool'];

const pathOf = (file) => fileURLToPath(new URL(`peers/${file}`, import.meta.url));
const config = (...args) => run('pkg-config', [...args, 'starpu-1.3']).trim();

function orSkipped(name, needs, prepare) {
  try {
    return prepare();
  } catch (error) {
    console.log(`  ${name} is skipped: it needs ${needs} (${error.message.split('\n')[0]})`);
    return {};
  }
}

function compile(name, flags) {
  const program = join(scratch, name);
  if (!existsSync(program)) run('gcc', ['-O2', pathOf(`${name}.c`), '-o', program, ...flags]);
  return program;
}

function underEachPolicy(program) {
  const env = { STARPU_SILENT: '1', STARPU_NOPENCL: '0', STARPU_NCUDA: '0' };
  return Object.fromEntries(
    POLICIES.map((sched) => [
      `StarPU ${sched}`,
      (args, more) => run(program, args, { ...env, STARPU_SCHED: sched, ...more }),
    ]),
  );
}

export function starpuGraphs() {
  return orSkipped('C StarPU', 'gcc, pkg-config and libstarpu-dev', () =>
    underEachPolicy(compile('starpu-graph', config('--cflags', '--libs').split(/\s+/))),
  );
}

export function starpuExample(name) {
  return orSkipped('C StarPU', 'libstarpu-dev and starpu-examples', () => {
    const program = join(config('--variable=libdir'), 'starpu/examples', name);
    if (!existsSync(program)) throw new Error(`no ${program}`);
    return underEachPolicy(program);
  });
}

export function openmpGraphs() {
  return orSkipped('OpenMP', 'gcc', () => {
    const program = compile('openmp-graph', ['-fopenmp']);
    return { OpenMP: (args) => run(program, args, { OMP_NUM_THREADS: String(WORKERS) }) };
  });
}

export function pools(script) {
  const found = POOLS.map((name) =>
    orSkipped(name, 'npm install', () => {
      import.meta.resolve(name);
      return { [name]: (args) => run(process.execPath, [pathOf(script), name, ...args]) };
    }),
  );
  return Object.assign({}, ...found);
}

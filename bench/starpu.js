// C StarPU as a peer: Debian's libstarpu-dev and starpu-examples.
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { run } from './measure.js';

export const STARPU_POLICIES = ['eager', 'lws'];

const scratch = mkdtempSync(join(tmpdir(), 'starpu-ts-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true }));

const config = (...args) => run('pkg-config', [...args, 'starpu-1.3']).trim();

function runner(program) {
  const env = { STARPU_HOME: scratch, STARPU_SILENT: '1', STARPU_NOPENCL: '0', STARPU_NCUDA: '0' };
  return (sched, args, more) => run(program, args, { ...env, STARPU_SCHED: sched, ...more });
}

function skip(what, error) {
  console.log(`  C StarPU is skipped: ${what} (${error.message.split('\n')[0]})`);
}

/** Returns a function that runs the program under a policy, or nothing if it cannot be built. */
export function compilePeer(name) {
  try {
    const source = fileURLToPath(new URL(`peers/${name}.c`, import.meta.url));
    run('cc', ['-O2', source, '-o', join(scratch, name), ...config('--cflags', '--libs').split(/\s+/)]);
    return runner(join(scratch, name));
  } catch (error) {
    return skip('it needs a C compiler, pkg-config and libstarpu-dev', error);
  }
}

export function findExample(name) {
  try {
    const program = join(config('--variable=libdir'), 'starpu/examples', name);
    if (!existsSync(program)) throw new Error(`no ${program}`);
    return runner(program);
  } catch (error) {
    return skip('it needs libstarpu-dev and starpu-examples', error);
  }
}

import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { root } from '../support/runtime.js';

const program = `
  import { init } from 'starpu-ts';
  import { cholesky } from 'starpu-ts/linalg';
  const rt = await init({ ncpus: 1 });
  const data = Float32Array.of(9);
  await cholesky(rt, rt.matrix(data, { nx: 1, ny: 1 }));
  await rt.shutdown();
  console.log(data[0]);`;

test.runIf(process.platform === 'linux')(
  'under a limit of address space, the graph leaves room for the SIMD kernels',
  () => {
    const args = [
      '-c',
      'ulimit -v 16777216 && exec "$@"',
      'sh',
      process.execPath,
      '--input-type=module',
      '-e',
      program,
    ];
    expect(execFileSync('sh', args, { cwd: root, encoding: 'utf8' })).toBe('3\n');
  },
);

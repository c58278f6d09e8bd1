import { spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { ERROR_BYTES, MPICH, OPEN_MPI, PARAMETERS } from '../../dist/lib/mpi/abi.js';
import { findTool } from '../support/tools.js';

describe.each([
  ['mpicc.mpich', 'libmpich-dev', MPICH],
  ['mpicc.openmpi', 'libopenmpi-dev', OPEN_MPI],
])('against the header of %s', (name, debian, abi) => {
  const compiler = findTool(name, debian);
  const compile = (flag, lines) =>
    spawnSync(compiler, [flag, '-x', 'c', '-'], {
      input: ['#include <stddef.h>', '#include <mpi.h>', ...lines].join('\n'),
      encoding: 'utf8',
    });
  /** The compiler's complaints about these claims. */
  const doubts = (claims) =>
    compile(
      '-fsyntax-only',
      claims.map((claim) => `_Static_assert(${claim}, ${JSON.stringify(claim)});`),
    ).stderr;

  test.skipIf(!compiler)('constants, handles and the status are as it says', () => {
    expect(doubts(['MPI_SUCCESS == 1'])).toContain('MPI_SUCCESS == 1');
    const { size, ...fields } = abi.status;
    expect(
      doubts([
        'MPI_SUCCESS == 0',
        'MPI_UNDEFINED < 0',
        `MPI_MAX_ERROR_STRING <= ${ERROR_BYTES}`,
        `sizeof(${abi.handle.type}) == ${abi.handle.bytes}`,
        ...['Comm', 'Datatype', 'Errhandler', 'Request', 'Message'].map(
          (type) => `sizeof(MPI_${type}) == ${abi.handle.bytes}`,
        ),
        ...Object.entries(abi.constants).map(([key, value]) => `MPI_${key} == ${value}`),
        ...Object.entries(abi.handles).map(
          ([key, value]) => `MPI_${key} == ${typeof value === 'string' ? `(void *) &${value}` : value}`,
        ),
        `sizeof(MPI_Status) == 4 * ${size}`,
        ...Object.entries(fields).map(([key, index]) => `offsetof(MPI_Status, MPI_${key}) == 4 * ${index}`),
      ]),
    ).toBe('');
  });

  test.skipIf(!compiler)('every function has its parameters', () => {
    const header = compile('-E', []).stdout;
    const kindOf = (parameter) =>
      /[*[]/.test(parameter) ? 'void *' : /MPI_/.test(parameter) ? 'handle' : parameter.trim().split(' ')[0];
    for (const [key, ours] of Object.entries(PARAMETERS)) {
      const [, theirs] = new RegExp(`\\bint\\s+MPI_${key}\\(([^)]*)\\)`).exec(header);
      expect(theirs.split(',').map(kindOf).join(', '), key).toBe(ours || 'void');
    }
  });
});

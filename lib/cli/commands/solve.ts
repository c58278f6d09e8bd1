import { type Command, Option } from 'commander';

const METHODS = ['auto', 'cholesky', 'lu', 'cg'] as const;
const BACKENDS = ['wasm', 'native'] as const;

export interface SolveOptions {
  rhs?: string;
  out?: string;
  method: (typeof METHODS)[number];
  backend: (typeof BACKENDS)[number];
  trace?: string;
  json?: boolean;
}

/** With `withoutFile`, the matrix may be left out and that function runs instead. */
export function defineSolve(command: Command, withoutFile?: (options: SolveOptions) => Promise<void>): void {
  command
    .description('solve A x = b in float64')
    .argument(withoutFile ? '[A.mtx]' : '<A.mtx>', 'a square matrix in Matrix Market format, plain or gzip')
    .option('--rhs <b.mtx>', 'right-hand sides, one a column (default: all ones)')
    .option('--out <x.mtx>', 'write the solution to this file')
    .addOption(
      new Option('--method <name>', 'auto tries Cholesky on a symmetric matrix and falls back to LU')
        .choices(METHODS)
        .default('auto'),
    )
    .addOption(
      new Option('--backend <name>', "native runs the dense methods on the system's OpenBLAS")
        .choices(BACKENDS)
        .default('wasm'),
    )
    .option('--trace <file>', 'record the run, for starpu-ts trace')
    .option('--json', 'print the report as JSON')
    .addHelpText('after', '\nSTARPU_NCPUS sets the number of workers and STARPU_SCHED the policy.')
    .action(async (file: string | undefined, options: SolveOptions) => {
      if (file === undefined) return withoutFile?.(options);
      const { solveFile } = await import('../solver/file.js');
      await solveFile(file, options);
    });
}

import { type Command, InvalidArgumentError, Option } from 'commander';

export interface SimulateOptions {
  algorithm: 'cholesky' | 'gemm';
  size: number;
  tile?: number;
  sched?: string[];
  trace?: string;
  json?: boolean;
}

function positive(text: string): number {
  if (!/^[1-9]\d{0,6}$/.test(text))
    throw new InvalidArgumentError('It must be a whole number from 1 to 9999999.');
  return Number(text);
}

export function defineSimulate(command: Command): void {
  command
    .description('compare policies on a platform, in virtual time')
    .argument('<platform>', 'mirage, xeon, ps3, host, or a JSON file')
    .addOption(
      new Option('--algorithm <name>', 'the float32 workload')
        .choices(['cholesky', 'gemm'])
        .default('cholesky'),
    )
    .option('--size <n>', 'rows and columns of the matrices', positive, 4096)
    .option('--tile <n>', "rows and columns of a tile (default: linalg's)", positive)
    .option('--sched <names>', 'policies, separated by commas (default: all)', (text) => text.split(','))
    .option('--trace <file>', 'record the run of one policy, for starpu-ts trace')
    .option('--json', 'print the table as JSON')
    .action(async (platform: string, options: SimulateOptions) =>
      (await import('../simulator/compare.js')).compare(platform, options),
    );
}

import type { Command } from 'commander';

export function defineMachine(command: Command): void {
  command
    .description('show this machine, and the workers and memory nodes that a runtime would have')
    .option('--json', 'print it as JSON')
    .addHelpText('after', '\nThe STARPU_* variables apply, STARPU_PLATFORM too.')
    .action(async ({ json }: { json?: boolean }) =>
      (await import('../machine.js')).printMachine(json === true),
    );
}

export function defineCalibrateBus(command: Command): void {
  command
    .description('measure the buses between memory nodes again, and store the result')
    .addHelpText('after', '\nSTARPU_NOPENCL and STARPU_WORKERS_OPENCLID select the OpenCL devices.')
    .action(async () => (await import('../machine.js')).calibrateBus());
}

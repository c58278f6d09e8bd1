import type { Command } from 'commander';

export interface TraceOptions {
  html?: string;
  paje?: string;
  chrome?: string;
  dot?: string;
}

export function defineTrace(command: Command): void {
  command
    .description('say what held a recorded run back, and export it for viewers')
    .argument('<trace>', 'a file from the trace option of init, or from STARPU_GENERATE_TRACE=1')
    .option('--html <file>', 'a report in one page, for any browser')
    .option('--paje <file>', 'a Paje trace, for ViTE and pj_dump')
    .option('--chrome <file>', 'Chrome trace JSON, for Perfetto')
    .option('--dot <file>', 'the task graph, for Graphviz')
    .addHelpText('after', '\nWith none of these, run.trace gives the report run.html in the current folder.')
    .action(async (file: string, options: TraceOptions) =>
      (await import('../convert-trace.js')).convertTrace(file, options),
    );
}

import type { Command } from 'commander';

export interface SourceOptions {
  dir?: string;
  host?: string;
}

export interface PlotOptions extends SourceOptions {
  out?: string;
  energy?: boolean;
}

export interface ImportOptions {
  host: string;
  codelet?: string[];
  out?: string;
}

const MODEL = 'a symbol that list prints, or a model file of starpu-ts or C StarPU';

export function definePerfmodel(command: Command): void {
  const actions = () => import('../perfmodel/actions.js');
  const reader = (name: string, description: string): Command =>
    command
      .command(name)
      .description(description)
      .option(
        '--dir <folder>',
        "a folder of models, ours or C StarPU's (default: where the runtime stores them)",
      )
      .option('--host <name>', 'the machine that was calibrated (default: this one)');

  command.description('list, show, plot and import performance models');
  reader('list', 'list the stored models').action(async (options: SourceOptions) =>
    (await actions()).list(options),
  );
  reader('show', "print a model's entries and regression")
    .argument('<symbol-or-file>', MODEL)
    .action(async (name: string, options: SourceOptions) => (await actions()).show(name, options));
  reader('plot', 'draw time against size as SVG')
    .argument('<symbol-or-file>', MODEL)
    .option('--out <x.svg>', 'write to this file (default: standard output)')
    .option('--energy', 'draw energy instead of time')
    .action(async (name: string, options: PlotOptions) => (await actions()).plot(name, options));
  command
    .command('import')
    .description("make a platform file from C StarPU's models and bus files")
    .argument('<folder>', "C StarPU's sampling folder, such as ~/.starpu/sampling")
    .requiredOption('--host <name>', 'the machine that was calibrated')
    .option(
      '--codelet <ours=theirs>',
      'time our codelet by this C symbol; repeatable (default: every symbol, under its own name)',
      (pair: string, earlier: string[] = []) => [...earlier, pair],
    )
    .option('--out <p.json>', 'write to this file (default: standard output)')
    .action(async (folder: string, options: ImportOptions) =>
      (await actions()).importPlatform(folder, options),
    );
}

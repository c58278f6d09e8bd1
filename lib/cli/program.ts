import type { Command } from 'commander';
import { reportFailure } from './failure.js';

/** Subcommands that are added afterwards inherit this. */
export function withOneLineErrors(program: Command): Command {
  return program.configureOutput({
    outputError: (text) =>
      reportFailure(
        text
          .trim()
          .replace(/^error: /, '')
          .replace('\n(Did', ' (Did'),
      ),
  });
}

export async function runProgram(program: Command): Promise<void> {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // A reader that has seen enough, such as `head`, is no failure.
    if (error.code !== 'EPIPE') reportFailure(`cannot write to standard output: ${error.message}`);
  });
  try {
    await program.parseAsync();
  } catch (error) {
    reportFailure(error instanceof Error ? error.message : String(error));
  }
}

// The program behind `npm start`: `starpu-ts solve`, with a generated matrix when no file is named.
import { Command } from 'commander';
import { defineSolve, type SolveOptions } from './commands/solve.js';
import { explained } from './failure.js';
import { runProgram, withOneLineErrors } from './program.js';

const program = withOneLineErrors(new Command('npm start --'));

defineSolve(program, async (options: SolveOptions) => {
  const { solveGenerated } = await import('./solver/generated.js');
  await solveGenerated(options);
});

// npm runs scripts in the package's root, but the user's paths start where the command was typed.
program.hook('preAction', async () => {
  const typedIn = process.env.INIT_CWD;
  if (typedIn) await explained('enter', typedIn, async () => process.chdir(typedIn));
});

await runProgram(program);

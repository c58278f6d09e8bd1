#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { defineCalibrateBus, defineMachine } from './commands/machine.js';
import { definePerfmodel } from './commands/perfmodel.js';
import { defineSimulate } from './commands/simulate.js';
import { defineSolve } from './commands/solve.js';
import { defineTrace } from './commands/trace.js';
import { runProgram, withOneLineErrors } from './program.js';

const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string };

// A command's file holds only its options. It imports its work when it runs, so that --help stays quick.
const program = withOneLineErrors(new Command('starpu-ts'))
  .description('Tools of the starpu-ts task runtime')
  .version(version);
defineSolve(program.command('solve'));
definePerfmodel(program.command('perfmodel'));
defineCalibrateBus(program.command('calibrate-bus'));
defineMachine(program.command('machine'));
defineSimulate(program.command('simulate'));
defineTrace(program.command('trace'));

await runProgram(program);

// Runs contestants in turn, so that the machine's moods hit them all alike, and prints what they did.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { emptyRounds } from './graph.js';

export const WORKERS = 2;
export const REPEATS = 5;

/** For compiled peers, and for the performance models of both runtimes. */
export const scratch = mkdtempSync(join(tmpdir(), 'starpu-ts-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true }));

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function run(command, args, env = {}) {
  return execFileSync(command, args.map(String), {
    env: { ...process.env, STARPU_NCPU: String(WORKERS), STARPU_HOME: scratch, ...env },
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'pipe'],
  });
}

export function runOurs(script, args, env) {
  return run(process.execPath, [fileURLToPath(new URL(`ours/${script}`, import.meta.url)), ...args], env);
}

export function numbersIn(output) {
  return output.trim().split('\n').map(Number);
}

/** The median of a program's rounds, one a line, without those that warm up caches and the JIT. */
export function warmMedian(output, warmUp) {
  return median(numbersIn(output).slice(warmUp));
}

/** For a program of `graph.js`. V8 takes several rounds to compile the runtime; C needs one to fill the caches. */
export const ROUNDS = { js: { all: 10, warmUp: 5 }, c: { all: 4, warmUp: 1 } };

/** A function that takes one sample of the cost of an empty task. */
export function emptyTasks(program, graph, { all, warmUp }) {
  return () => warmMedian(program(emptyRounds(graph, all)), warmUp);
}

export function mapValues(object, change) {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));
}

export function pick(object, prefix) {
  return Object.fromEntries(Object.entries(object).filter(([key]) => key.startsWith(prefix)));
}

/** `contestants` maps a name to a function that takes one sample. Returns the samples by name. */
export function alternate(contestants, repeats) {
  const samples = mapValues(contestants, () => []);
  for (let i = 0; i < repeats; i++)
    for (const [name, sample] of Object.entries(contestants)) samples[name].push(sample());
  return samples;
}

export function describe(samples) {
  const [middle, least, most] = [median(samples), Math.min(...samples), Math.max(...samples)].map(
    (x) => +x.toPrecision(3),
  );
  return `${middle} (${least}-${most})`;
}

/**
 * One line: `ours` against the best of the other contestants. The ratio's target is `atMost`, `atLeast` or both.
 * The best is the lowest, unless the target is only a lower bound or `isSpeed` is set.
 */
export function printRow(title, { ours, ...peers }, { atMost, atLeast, isSpeed } = {}) {
  const ranked = Object.entries(peers).toSorted(([, a], [, b]) => median(a) - median(b));
  const best = ranked.at(isSpeed || (atLeast && !atMost) ? -1 : 0);
  let comparison = '';
  if (best) {
    const ratio = median(ours) / median(best[1]);
    const met = !(ratio < atLeast || ratio > atMost) && ratio > 0;
    const target = [atLeast && `at least ${atLeast}`, atMost && `at most ${+atMost.toPrecision(3)}`]
      .filter(Boolean)
      .join(' and ');
    const verdict = target && `, ${target}: ${met ? 'met' : 'MISSED'}`;
    comparison = `${`${best[0]} ${describe(best[1])}`.padEnd(46)} ratio ${ratio.toPrecision(ratio < 1 ? 2 : 3)}${verdict}`;
  }
  console.log(`  ${title.padEnd(14)}${describe(ours).padEnd(24)}${comparison}`);
}

/** A line for each peer, with the target that `targets` has under its name. */
export function printRows(title, { ours, ...peers }, targets = {}) {
  if (Object.keys(peers).length === 0) printRow(title, { ours });
  Object.entries(peers).forEach(([name, samples], index) =>
    printRow(index === 0 ? title : '', { ours, [name]: samples }, targets[name]),
  );
}

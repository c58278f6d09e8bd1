// Runs contestants in turn, so that the machine's moods hit them all alike, and prints what they did.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const WORKERS = 2;
export const REPEATS = 5;

/** Graphs of empty tasks: a name, a width, and steps. */
export const PATTERNS = [
  ['independent', 20_000, 2],
  ['chain', 1, 40_000],
  ['stencil', 4, 10_000],
];

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function run(command, args, env = {}) {
  return execFileSync(command, args.map(String), {
    env: { ...process.env, STARPU_NCPU: String(WORKERS), ...env },
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'pipe'],
  });
}

export function runOurs(script, args, env) {
  return run(process.execPath, [fileURLToPath(new URL(`ours/${script}`, import.meta.url)), ...args], env);
}

/** The median of a program's rounds, one a line, without those that warm up caches and the JIT. */
export function warmMedian(output, warmUp) {
  return median(output.trim().split('\n').map(Number).slice(warmUp));
}

/** `contestants` maps a name to a function that takes one sample. Returns the samples by name. */
export function alternate(contestants, repeats) {
  const samples = Object.fromEntries(Object.keys(contestants).map((name) => [name, []]));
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

/** One line: `ours` against the best of the other contestants. The ratio's target is `atMost`, `atLeast` or both. */
export function printRow(title, { ours, ...peers }, { atMost, atLeast }) {
  const ranked = Object.entries(peers).toSorted(([, a], [, b]) => median(a) - median(b));
  const best = ranked.at(atMost === undefined ? -1 : 0);
  let comparison = '';
  if (best) {
    const ratio = median(ours) / median(best[1]);
    const met = !(ratio < atLeast || ratio > atMost) && ratio > 0;
    const target = [atLeast && `at least ${atLeast}`, atMost && `at most ${atMost}`]
      .filter(Boolean)
      .join(' and ');
    comparison = `${`${best[0]} ${describe(best[1])}`.padEnd(46)} ratio ${ratio.toFixed(2)}, ${target}: ${met ? 'met' : 'MISSED'}`;
  }
  console.log(`  ${title.padEnd(14)}${describe(ours).padEnd(24)}${comparison}`);
}

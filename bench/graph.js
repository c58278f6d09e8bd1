// The graphs of Task Bench, and the work of a task. peers/graph.h has the same in C.
//
// Every contestant is a program that takes PATTERN WIDTH ROUND..., where a round is STEPS:ITERATIONS, and prints
// the microseconds a task, a line for each round.

/** Graphs of 40,000 tasks: a pattern, a width, and steps. */
export const GRAPHS = [
  ['independent', 20_000, 2],
  ['chain', 1, 40_000],
  ['stencil', 4, 10_000],
  ['fft', 16, 2500],
];

/** The arguments for some rounds of empty tasks. */
export function emptyRounds([pattern, width, steps], rounds) {
  return [pattern, width, ...Array(rounds).fill(`${steps}:0`)];
}

export function parseArguments([pattern, width, ...rounds]) {
  return { pattern, width: Number(width), rounds: rounds.map((round) => round.split(':').map(Number)) };
}

/** How far apart a task of this step and the neighbours that it reads are: -1 if it reads nothing, 0 if only its own column. */
export function reachOf(pattern, width, step) {
  if (pattern === 'fft') return 1 << ((step - 1) % Math.ceil(Math.log2(width)));
  return { independent: -1, stencil: 1 }[pattern] ?? 0;
}

/** `own`, and then the members of `row` that task `i` reads. */
export function withInputs(own, row, i, reach) {
  if (reach <= 0) return reach < 0 ? [own] : [own, row[i]];
  if (i < reach) return [own, row[i], row[i + reach]];
  return i + reach < row.length
    ? [own, row[i - reach], row[i], row[i + reach]]
    : [own, row[i - reach], row[i]];
}

/** Each multiplication needs the last one's result, so C and JavaScript take the same time over it. */
export function work(seed, iterations) {
  // Without the first `| 0`, V8 may convert the value on each turn.
  let value = seed | 0;
  for (let i = 0; i < iterations; i++) value = (Math.imul(value, 1_664_525) + 1_013_904_223) | 0;
  return value;
}

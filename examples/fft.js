// An FFT in passes of 1 to 5 stages, in the order that the performance models call cheapest. Run: node examples/fft.js
// Complex numbers are pairs in a Float64Array.
import assert from 'node:assert';
import { realpathSync } from 'node:fs';
import { codelet, filters, init } from 'starpu-ts';

// Every stage combines points j and j + n/2 into 2j and 2j + 1. So 2^stages points, evenly spaced, go through
// that many stages by themselves and end side by side: tasks can write separate parts.
const pass = codelet({
  name: 'fft pass',
  modes: ['w', 'r', 'r'],
  model: { footprint: (_, { stages }) => stages },
  cpu([out, { data, nx }, { data: roots }], { done, stages, offset }) {
    const points = 1 << stages;
    const groups = nx / 2 / points;
    let [from, to] = [new Float64Array(2 * points), new Float64Array(2 * points)];
    for (let at = 0, group = offset / 2 / points; at < out.nx; at += 2 * points, group++) {
      for (let k = 0; k < points; k++) {
        from[2 * k] = data[2 * (k * groups + group)];
        from[2 * k + 1] = data[2 * (k * groups + group) + 1];
      }
      for (let stage = 0; stage < stages; stage++, [from, to] = [to, from]) {
        for (let k = 0; k < points / 2; k++) {
          const root = 2 * ((((k >> stage) * groups + group) >> done) << (done + stage));
          const re = from[2 * k] - from[2 * k + points];
          const im = from[2 * k + 1] - from[2 * k + points + 1];
          to[4 * k] = from[2 * k] + from[2 * k + points];
          to[4 * k + 1] = from[2 * k + 1] + from[2 * k + points + 1];
          to[4 * k + 2] = re * roots[root] - im * roots[root + 1];
          to[4 * k + 3] = re * roots[root + 1] + im * roots[root];
        }
      }
      for (let k = 0; k < 2 * points; k++) out.data[at + k] = from[k];
    }
  },
});

/** Runs the passes of `plan`, and gives their tasks too. If its stages add up to log₂ n, the result is the spectrum. */
export async function fft(rt, signal, plan) {
  const n = signal.length / 2;
  const arrays = [signal.slice(), new Float64Array(2 * n)];
  const roots = new Float64Array(n).map((_, i) =>
    (i % 2 ? Math.sin : Math.cos)((-2 * Math.PI * (i >> 1)) / n),
  );
  const handles = [...arrays, roots].map((array) => rt.vector(array));
  const parts = [0, 1].map((i) => handles[i].partition(filters.block(n < 128 ? 1 : 4)));
  let done = 0;
  const tasks = plan.flatMap((stages, i) => {
    const submitted = parts[(i + 1) % 2].map((part) =>
      rt.submit(pass, [part, handles[i % 2], handles[2]], { done, stages, offset: part.offset }),
    );
    done += stages;
    return submitted;
  });
  await Promise.all([...tasks.map((task) => task.wait()), ...handles.map((handle) => handle.unregister())]);

  const reversed = (k) => (k === 0 ? 0 : reversed(k >> 1) / 2 + ((k & 1) * n) / 2);
  return { tasks, spectrum: signal.map((_, i) => arrays[plan.length % 2][2 * reversed(i >> 1) + (i % 2)]) };
}

/** What the model predicts for a pass of 1, 2, ... stages over 2^m points, in µs. Passes that it does not know teach it. */
export async function predictedCosts(rt, m) {
  const signal = new Float64Array(2 * 2 ** m);
  const costs = [];
  rt.profiling = true;
  for (let stages = 1, tries = 0; stages <= Math.min(5, m); tries++) {
    assert(tries < 1000, "the model learns nothing: use a policy that predicts, such as 'dmda'");
    const { tasks } = await fft(rt, signal, [stages]);
    const cost = tasks.reduce((sum, task) => sum + task.profile.predicted, 0);
    if (!Number.isNaN(cost)) stages = costs.push(cost) + 1;
  }
  return costs;
}

/** The cheapest passes for m stages, where one of s stages costs `costs[s - 1]`. */
export function searchPlan(m, costs) {
  const best = [{ cost: 0, plan: [] }];
  for (let total = 1; total <= m; total++) {
    const choices = costs.slice(0, total).map((cost, i) => {
      const before = best[total - i - 1];
      return { cost: before.cost + cost, plan: [...before.plan, i + 1] };
    });
    best[total] = choices.reduce((a, b) => (b.cost < a.cost ? b : a));
  }
  return best[m];
}

/** The distance from the transform by its definition, relative to that one's norm. */
export function errorOf(spectrum, signal) {
  const n = signal.length / 2;
  let [error, norm] = [0, 0];
  for (let k = 0; k < n; k++) {
    let [re, im] = [0, 0];
    for (let j = 0; j < n; j++) {
      const angle = (-2 * Math.PI * ((j * k) % n)) / n;
      re += signal[2 * j] * Math.cos(angle) - signal[2 * j + 1] * Math.sin(angle);
      im += signal[2 * j] * Math.sin(angle) + signal[2 * j + 1] * Math.cos(angle);
    }
    error += (spectrum[2 * k] - re) ** 2 + (spectrum[2 * k + 1] - im) ** 2;
    norm += re ** 2 + im ** 2;
  }
  return Math.sqrt(error / norm);
}

if (process.argv[1] && realpathSync(process.argv[1]) === import.meta.filename) {
  const m = 11;
  const rt = await init({ sched: 'dmda', calibrate: 1 });
  const signal = new Float64Array(2 * 2 ** m).map((_, i) => Math.sin(i * i));
  for (let i = 0; i < 10; i++) await fft(rt, signal, [5, 3, 2, 1]); // so that the model sees compiled code
  const costs = await predictedCosts(rt, m);
  const { plan, cost } = searchPlan(m, costs);
  console.log(`passes of 1 to 5 stages should take ${costs.map(Math.round).join(', ')} µs`);
  console.log(`the best plan for ${2 ** m} points is ${plan.join(' + ')}, at ${Math.round(cost)} µs`);

  const error = errorOf((await fft(rt, signal, plan)).spectrum, signal);
  console.log(`its relative error is ${error.toExponential(1)}`);
  assert(error < 1e-9);
  await rt.shutdown();
}

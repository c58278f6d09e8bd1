import { codelet } from 'starpu-ts';
import { work } from '../graph.js';

function advance(cells, step, iterations) {
  for (let i = 1; i < cells.length; i++) if (cells[i].data[0] !== step - 1) throw new Error('wrong producer');
  cells[0].data[0] = step;
  cells[0].data[1] = work(step, iterations);
}

const common = { module: import.meta.url, modes: ['w'], rest: 'r', model: 'history' };

export const empty = codelet({ ...common, name: 'empty', cpu: (cells, step) => advance(cells, step, 0) });

export const working = codelet({
  ...common,
  name: 'working',
  cpu: (cells, { step, iterations }) => advance(cells, step, iterations),
});

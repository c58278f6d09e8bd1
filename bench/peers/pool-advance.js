import { work } from '../graph.js';

export default function advance([[step, iterations], ...inputs]) {
  if (inputs.some((input) => input[0] !== step - 1)) throw new Error('wrong producer');
  return [step, work(step, iterations)];
}

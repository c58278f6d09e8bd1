import { codelet } from 'starpu-ts';

const module = import.meta.url;
const define = (name, modes, cpu) => codelet({ name, module, modes, cpu });

export const set = define('set', ['w'], ([v], value) => void v.data.fill(value));
export const add = define('add', ['r', 'rw'], ([from, to]) => (to.data[0] += from.data[0]));
export const swap = define(
  'swap',
  ['rw', 'rw'],
  ([a, b]) => void ([a.data[0], b.data[0]] = [b.data[0], a.data[0]]),
);
export const first = define('first', ['r'], ([v]) => v.data[0]);
export const zero = define('zero', ['w'], ([v]) => void v.data.fill(0));
export const fold = define('fold', ['rw', 'r'], ([to, from]) => void (to.data[0] += from.data[0]));
export const contribute = define(
  'contribute',
  ['r', 'redux'],
  ([from, to]) => void (to.data[0] += from.data[0]),
);
export const fail = define('fail', ['rw'], () => {
  console.log('last words of a kernel');
  throw new Error('kernel trouble');
});

/** Every written element comes to depend on every element that is read, and on its place. */
function mixing(modes) {
  return define(`mix ${modes}`, modes, (buffers, salt) => {
    const each = ({ data, nx, ny, ld }, visit) => {
      for (let y = 0; y < ny; y++) for (let x = 0; x < nx; x++) visit(data, y * ld + x, y * nx + x);
    };
    let hash = salt;
    buffers.forEach((buffer, b) => {
      if (modes[b] === 'r' || modes[b] === 'rw')
        each(buffer, (data, at) => (hash = (Math.imul(hash, 31) + data[at]) | 0));
    });
    buffers.forEach((buffer, b) => {
      if (modes[b] === 'commute') each(buffer, (data, at, i) => (data[at] += hash + i));
      else if (modes[b] !== 'r') each(buffer, (data, at, i) => (data[at] = hash + i + b));
    });
  });
}

export const mixers = [
  'w',
  'rw',
  'r w',
  'r rw',
  'r r rw',
  'r commute',
  'rw rw',
  'r w rw',
  'r scratch rw',
].map((modes) => mixing(modes.split(' ')));
export const [m0, m1, m2, m3, m4, m5, m6, m7, m8] = mixers;

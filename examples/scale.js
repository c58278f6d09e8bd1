// Scales a vector in eight parts, and sums it with a reduction. Run: node examples/scale.js
import assert from 'node:assert';
import { codelet, filters, init } from 'starpu-ts';

const scale = codelet({
  name: 'scale',
  modes: ['rw'],
  cpu([v], factor) {
    for (let i = 0; i < v.nx; i++) v.data[i] *= factor;
  },
});

const sum = codelet({
  name: 'sum',
  modes: ['r', 'redux'],
  cpu([v, total]) {
    for (let i = 0; i < v.nx; i++) total.data[0] += v.data[i];
  },
});
const zero = codelet({ name: 'zero', modes: ['w'], cpu: ([total]) => void total.data.fill(0) });
const add = codelet({ name: 'add', modes: ['rw', 'r'], cpu: ([a, b]) => void (a.data[0] += b.data[0]) });

const rt = await init();
const values = new Float32Array(1e6).fill(1);
const total = rt.variable(Float64Array);
total.setReduction({ init: zero, combine: add });

for (const part of rt.vector(values).partition(filters.block(8))) {
  rt.submit(scale, [part], 3);
  rt.submit(sum, [part, total]); // after this part's scale, and beside the other parts'
}

const { data } = await total.acquire('r');
console.log(`the sum is ${data[0]}`);
assert.equal(data[0], 3e6);
total.release();
await rt.shutdown();

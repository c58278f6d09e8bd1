// As ../ours/first-result.js. Usage: pool-first-result.js POOL
import { startPool } from './pool.js';

const start = performance.now();
const pool = await startPool(process.argv[2], 'pool-next.js');
const result = await pool.run(1);
const end = performance.now();
console.log(`${end - start}\n${end}`);
if (result !== 2) throw new Error('wrong result');
await pool.destroy();

/** The texts of the programs that the projects run. */

/** Turns the imports and exports of these texts into CommonJS. */
function commonJs(text) {
  return text
    .replace(/import \* as (\w+) from ('.*');/g, 'const $1 = require($2);')
    .replace(/import (\{.*\}) from ('.*');/g, 'const $1 = require($2);')
    .replace(/export const (\w+) =/g, 'const $1 = exports.$1 =')
    .replaceAll('import.meta.url', '__filename');
}

export const TYPES = ['module', 'commonjs'];
export const as = (type, text) => (type === 'commonjs' ? commonJs(text) : text);
export const moduleIn = (type) => (type === 'commonjs' ? '__filename' : OWN);

/** Kernels that need their module: its variables, and the package's other entry points. */
export function kernels({ module = 'import.meta.url', typed = false } = {}) {
  const type = (text) => (typed ? text : '');
  return `
    import { codelet${type(', type Vector')} } from 'starpu-ts';
    import { LinalgError } from 'starpu-ts/linalg';
    import * as starpu from 'starpu-ts/compat';
    const FACTOR${type(': number')} = 3;
    export const scale = codelet({
      name: 'scale', module: ${module}, modes: ['rw'],
      cpu([v]${type(': [Vector<Float64Array>]')}) {
        for (let i = 0; i < v.nx; i++) v.data[i] *= FACTOR;
        return LinalgError.prototype instanceof Error;
      },
    });
    export const add${type(': starpu.starpu_codelet')} = {
      name: 'add', module: ${module}, nbuffers: 1,
      cpu_func(buffers${type(': any')}) { (starpu.STARPU_VECTOR_GET_PTR(buffers[0])${type(' as Float64Array')})[0] += FACTOR; },
    };`;
}

/** Defines `tour`, which uses every entry point and gives `TOURED`. */
export function tour(from) {
  return `
    import { codelet, filters, init, StarpuError } from 'starpu-ts';
    import { cholesky, LinalgError } from 'starpu-ts/linalg';
    import { record } from 'starpu-ts/simulation';
    import { joinCluster } from 'starpu-ts/mpi';
    import { LOCAL_STORE_BYTES } from 'starpu-ts/cell';
    import * as starpu from 'starpu-ts/compat';
    import { add, scale } from '${from}';
    async function tour() {
      const rt = await init();
      record(rt);
      if (typeof joinCluster !== 'function') throw new Error('no joinCluster');
      const values = Float64Array.of(1, 2);
      for (const part of rt.vector(values).partition(filters.block(2))) rt.submit(scale, [part]);
      const a = Float64Array.of(4, 2, 2, 10);
      await cholesky(rt, rt.matrix(a, { nx: 2, ny: 2 }));
      const fails = codelet({ name: 'fails', modes: [], cpu() { const inner = () => { throw new Error('no'); }; inner(); } });
      const failure = await rt.submit(fails, []).wait().catch((error) => error instanceof StarpuError && !(error instanceof LinalgError) && error.message.split(' threw ')[1]);
      await rt.shutdown();

      await starpu.starpu_init(null);
      const handle = starpu.starpu_vector_data_register(0, values, 2, 8);
      const task = starpu.starpu_task_create();
      task.cl = add;
      task.buffers[0] = { handle, mode: starpu.STARPU_RW };
      starpu.starpu_task_submit(task);
      await starpu.starpu_shutdown();
      return [...values, a[0], a[2], a[3], failure, LOCAL_STORE_BYTES].join(' ');
    }`;
}
export const TOURED = '6 6 2 1 3 Error: no 262144';

export const main = (from) => `${tour(from)}\ntour().then(console.log);`;

/** Defines `attempt`, which runs codelets in turn and gives a line for each: its result or its failure. */
export const ATTEMPT = `
  import { codelet, init } from 'starpu-ts';
  async function attempt(...codelets) {
    const rt = await init();
    const lines = [];
    for (const each of codelets) {
      try { lines.push(await rt.submit(each, []).wait()); }
      catch (error) { lines.push(error.code + ' ' + error.message.replaceAll('\\n', ' ')); }
    }
    await rt.shutdown();
    return lines.join('\\n');
  }`;

export const attempts = (codelets, before = '') =>
  `${ATTEMPT}\n${before}\nattempt(${codelets}).then(console.log);`;

/** The text of a codelet without data. */
export const bare = (name, body, module = 'undefined') =>
  `codelet({ name: '${name}', module: ${module}, modes: [], cpu: ${body} })`;

export const OWN = 'import.meta.url';
export const exporting = (text) => `import { codelet } from 'starpu-ts';\n${text}`;

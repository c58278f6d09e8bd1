import * as starpu from 'starpu-ts/compat';
import { afterAll, afterEach, beforeAll, onTestFinished, vi } from 'vitest';

export function shareStarpu(conf) {
  beforeAll(() => starpu.starpu_init({ ncpus: 2, ...conf }));
  afterEach(() => starpu.starpu_task_wait_for_all());
  afterAll(() => starpu.starpu_shutdown());
}

export async function startStarpu(conf, env = {}) {
  stubEnv(env);
  await starpu.starpu_init({ ncpus: 2, ...conf });
  onTestFinished(() => starpu.starpu_shutdown());
}

export function stubEnv(env) {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

export const taskWith = (fields) => Object.assign(starpu.starpu_task_create(), fields);
export const vectorOf = (array) =>
  starpu.starpu_vector_data_register(0, array, array.length, array.BYTES_PER_ELEMENT);

/** Runs `func(buffers, arg)` on a worker, and gives what it returns, through JSON. */
export async function inKernel(func, { handles = [], ...fields } = {}) {
  const text = new Uint8Array(2000);
  const buffers = [
    ...handles.map((handle) => ({ handle, mode: starpu.STARPU_R })),
    { handle: vectorOf(text), mode: starpu.STARPU_RW },
  ];
  const body = `buffers.at(-1).data.set(Buffer.from(JSON.stringify(await (${func})(buffers, arg))))`;
  const cpu_func = new Function(`return async (buffers, arg) => ${body}`)();
  starpu.starpu_task_submit(taskWith({ cl: { cpu_func, nbuffers: buffers.length }, buffers, ...fields }));
  await starpu.starpu_data_unregister(buffers.at(-1).handle);
  return JSON.parse(Buffer.from(text).toString().replaceAll('\0', ''));
}

export function stderrOf(action) {
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  try {
    action();
    return write.mock.calls.map(([text]) => text).join('');
  } finally {
    write.mockRestore();
  }
}

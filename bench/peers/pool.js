// A worker pool with two threads that stay, one `run` a task, and values passed as arguments and results.
const WORKERS = 2;

/** `name` is piscina or tinypool, and `file` has the task. */
export async function startPool(name, file) {
  const { default: Pool } = await import(name);
  const filename = new URL(file, import.meta.url).href;
  return new Pool({ filename, minThreads: WORKERS, maxThreads: WORKERS });
}

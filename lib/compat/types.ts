/** The handbook's structs. A field that is left out is zero or NULL, as in a static struct. */
import type {
  DataInterface,
  Handle,
  KernelContext,
  OpenCLContext,
  PolicyContext,
  SpeContext,
  TaskRef,
} from '../index.js';

/** Its parameters are compared as a method's are, so that a function may say what its `void *` is. */
type Func<Args extends unknown[], Result = unknown, This = unknown> = {
  method(this: This, ...args: Args): Result;
}['method'];

export type starpu_flag = number | boolean;
export type starpu_tag_t = number | bigint;
export type starpu_data_handle = Handle;
export type starpu_callback = Func<[arg: unknown]>;
export type starpu_data_interface_ops_t<View = never> = [View] extends [never]
  ? { readonly name: string; readonly shape: readonly string[]; readonly arrays: object }
  : DataInterface<View>;

export interface starpu_conf {
  sched_policy_name?: string | null;
  sched_policy?: starpu_sched_policy_s | null;
  /** For these, -1 leaves the choice to the environment. */
  ncpus?: number;
  ncuda?: number;
  nopencl?: number;
  nspus?: number;
  calibrate?: number;
  use_explicit_workers_bindid?: starpu_flag;
  workers_bindid?: number[];
  /** These two have no effect. */
  use_explicit_workers_cuda_gpuid?: starpu_flag;
  workers_cuda_gpuid?: number[];
  use_explicit_workers_opencl_gpuid?: starpu_flag;
  workers_opencl_gpuid?: number[];
}

export interface starpu_codelet {
  /** For statistics and traces. Default: the model's symbol, or the function's name. */
  name?: string;
  /** `import.meta.url` of the module that exports this object. Without it the functions travel as text. */
  module?: string | URL;
  /** Default: wherever it has a function. */
  where?: number;
  cpu_func?: Func<[buffers: object[], cl_arg: unknown, context: KernelContext]> | null;
  gordon_func?: Func<[buffers: object[], cl_arg: unknown, context: SpeContext]> | null;
  opencl_func?: Func<[buffers: object[], cl_arg: unknown, context: OpenCLContext]> | null;
  cuda_func?: Func<[buffers: object[], cl_arg: unknown]> | null;
  nbuffers?: number;
  model?: starpu_perfmodel_t | null;
  power_model?: starpu_perfmodel_t | null;
  /** Tasks run, by worker id. There from the first submission on. */
  readonly per_worker_stats?: readonly number[];
}

export interface starpu_buffer_descr_t {
  handle: starpu_data_handle | null;
  mode: number;
}

export interface starpu_task {
  cl: starpu_codelet | null;
  buffers: starpu_buffer_descr_t[];
  /** Cloned at submission. */
  cl_arg: unknown;
  /** Has no effect. */
  cl_arg_size: number;
  callback_func: starpu_callback | null;
  callback_arg: unknown;
  use_tag: starpu_flag;
  tag_id: starpu_tag_t;
  synchronous: starpu_flag;
  priority: number;
  execute_on_a_specific_worker: starpu_flag;
  workerid: number;
  detach: starpu_flag;
  destroy: starpu_flag;
  /** In µs, or -1. Known once a profiled task has run. */
  readonly predicted: number;
  readonly profiling_info: starpu_task_profiling_info | null;
}

/** What a filter fills in: the numbers of a part's buffer, which start as the father's. */
export interface starpu_child_interface {
  /** In elements from the father's start: one number for all arrays, or one by the name of each. */
  offset: number | Readonly<Record<string, number>>;
  [field: string]: unknown;
}

export type starpu_filter_func = Func<
  [father: object, child: starpu_child_interface, f: starpu_data_filter, id: number, nparts: number],
  void
>;

export interface starpu_data_filter {
  filter_func: starpu_filter_func;
  nchildren?: number;
  get_nchildren?: ((f: starpu_data_filter, handle: starpu_data_handle) => number) | null;
  get_child_ops?: ((f: starpu_data_filter, id: number) => starpu_data_interface_ops_t) | null;
  filter_arg?: number;
  filter_arg_ptr?: ArrayLike<number> | null;
}

/** Gets the numbers of each buffer, such as `nx`. Gives µs, or joules in a power model. */
export type starpu_cost_model = (descr: readonly Readonly<Record<string, number>>[]) => number;

export interface starpu_history_entry_t {
  footprint: number;
  size: number;
  mean: number;
  deviation: number;
  nsample: number;
}

export interface starpu_per_arch_perfmodel_t {
  cost_model?: starpu_cost_model | null;
  /** From `starpu_load_history_debug`. */
  list?: starpu_history_entry_t[];
}

export interface starpu_perfmodel_t {
  type?: number;
  symbol?: string | null;
  cost_model?: starpu_cost_model | null;
  per_arch?: Readonly<Record<number, starpu_per_arch_perfmodel_t | undefined>>;
}

/** `this` is an object of the thread's own, on which `init_sched` keeps the queues that it makes. */
export interface starpu_sched_policy_s<State = unknown> {
  policy_name?: string | null;
  policy_description?: string | null;
  /** As for a codelet. */
  module?: string | URL;
  init_sched?: Func<[context: PolicyContext], void, State> | null;
  deinit_sched?: Func<[context: PolicyContext], void, State> | null;
  push_task: Func<[task: TaskRef], number | void, State>;
  push_prio_task?: Func<[task: TaskRef], number | void, State> | null;
  push_prio_notify?: Func<[task: TaskRef, workerid: number], void, State> | null;
  pop_task?: Func<[workerid: number], TaskRef | null | undefined, State> | null;
  pop_every_task?: Func<[workerid: number], Iterable<TaskRef> | null | undefined, State> | null;
  post_exec_hook?: Func<[task: TaskRef], void, State> | null;
}

export interface timespec {
  tv_sec: number;
  tv_nsec: number;
}

export interface starpu_task_profiling_info {
  submit_time: timespec;
  start_time: timespec;
  end_time: timespec;
  workerid: number;
}

export interface starpu_worker_profiling_info {
  start_time: timespec;
  total_time: timespec;
  executing_time: timespec;
  sleeping_time: timespec;
  executed_tasks: number;
}

export interface starpu_opencl_program {
  /** Null once it is unloaded. */
  source: string | null;
  readonly options: string;
}

export interface cl_kernel {
  readonly name: string;
}
export type cl_command_queue = bigint;
export interface cl_event {
  readonly kernel: cl_kernel;
}

/** The names of the StarPU 0.9 handbook. docs/porting.md has the rules of translation. */
// For its part of the type `SpeContext`.
import '../../drivers/cell/driver/context.js';

export * from './accessors.js';
export { starpu_data_acquire, starpu_data_acquire_cb, starpu_data_release } from './acquire.js';
export * from './bound.js';
export { starpu_display_codelet_stats } from './codelets.js';
export * from './constants.js';
export * from './data.js';
export * from './filters.js';
export { STARPU_ASSERT, starpu_data_cpy, starpu_execute_on_each_worker } from './helpers.js';
export * from './init.js';
export { starpu_insert_task, starpu_pack_cl_args, starpu_unpack_cl_args } from './insert.js';
export {
  starpu_bcsr_data_register,
  starpu_block_data_register,
  starpu_csr_data_register,
  starpu_data_get_default_sequential_consistency_flag,
  starpu_data_register,
  starpu_data_set_default_sequential_consistency_flag,
  starpu_matrix_data_register,
  starpu_variable_data_register,
  starpu_vector_data_register,
} from './interfaces.js';
export {
  starpu_force_bus_sampling,
  starpu_load_history_debug,
  starpu_perfmodel_debugfilepath,
  starpu_perfmodel_get_arch_name,
} from './models.js';
export * from './mpi/index.js';
export * from './opencl.js';
export {
  STARPU_MAX_PRIO,
  STARPU_MIN_PRIO,
  starpu_push_local_task,
  starpu_sched_get_max_priority,
  starpu_sched_get_min_priority,
  starpu_sched_set_max_priority,
  starpu_sched_set_min_priority,
} from './policy.js';
export * from './profiling.js';
export {
  starpu_tag_declare_deps,
  starpu_tag_declare_deps_array,
  starpu_tag_notify_from_apps,
  starpu_tag_remove,
  starpu_tag_wait,
  starpu_tag_wait_array,
} from './tags.js';
export * from './tasks.js';
export * from './workers.js';

export type {
  cl_command_queue,
  cl_event,
  cl_kernel,
  starpu_buffer_descr_t,
  starpu_child_interface,
  starpu_codelet,
  starpu_conf,
  starpu_data_filter,
  starpu_data_handle,
  starpu_data_interface_ops_t,
  starpu_history_entry_t,
  starpu_opencl_program,
  starpu_per_arch_perfmodel_t,
  starpu_perfmodel_t,
  starpu_sched_policy_s,
  starpu_tag_t,
  starpu_task,
  starpu_task_profiling_info,
  starpu_worker_profiling_info,
  timespec,
} from './types.js';

/** What the package promises. Removing or renaming a name here breaks users' programs. */
const words = (text) => text.trim().split(/\s+/);

/** A class, or a function with a type of the same name, is listed only as a value. */
export const EXPORTS = {
  'starpu-ts': {
    values: words(`
      StarpuError allocate codelet dataInterface filters init parallelFor policy reduce topology
    `),
    types: words(`
      ArgsAndOptions ArrayType Bcsr Block Chunk Codelet CpuContext Csr CyclicRows CyclicVector DataInterface
      Device DeviceArray DeviceKernel DeviceView ErrorCode Filter Handle HandlesFor InitOptions Kernel
      KernelContext LoopOptions LoopRange Matrix MemoryNode Mode Model OpenCLContext OpenCLKernel Part
      Policy PolicyContext Profile Runtime Scheduler SpeContext Stats Tag Task TaskDeque TaskOptions
      TaskProfile TaskQueue TaskRef Team TeamCandidates Topology TypedArray Variable Vector WorkerInfo
      WorkerType
    `),
  },
  'starpu-ts/linalg': {
    values: words(`
      LinalgError cg cholesky gemm lu readMatrixMarket solve solveTriangular writeMatrixMarket
    `),
    types: words(`
      CgOptions CgResult CsrArrays DenseArray Float GemmOptions LinalgErrorCode LuResult MatrixMarketHeader
      ReadMatrixMarketOptions SolveOptions SolveResult TileOptions TriangularOptions WritableMatrix
    `),
  },
  'starpu-ts/cell': {
    values: words(`
      CellError LOCAL_STORE_BYTES MFC_EVENT createCell runChain spu_absd spu_add spu_addx spu_and spu_andc
      spu_avg spu_cmpabseq spu_cmpabsgt spu_cmpeq spu_cmpgt spu_cntb spu_cntlz spu_convtf spu_convts
      spu_convtu spu_eqv spu_extend spu_extract spu_gather spu_genb spu_genbx spu_genc spu_gencx spu_hcmpeq
      spu_hcmpgt spu_insert spu_madd spu_maskb spu_maskh spu_maskw spu_mffpscr spu_mhhadd spu_msub
      spu_mtfpscr spu_mul spu_mule spu_mulh spu_mulo spu_mulsr spu_nand spu_nmadd spu_nmsub spu_nor spu_or
      spu_orc spu_orx spu_promote spu_re spu_rl spu_rlmask spu_rlmaska spu_rlmaskqw spu_rlmaskqwbyte
      spu_rlmaskqwbytebc spu_rlqw spu_rlqwbyte spu_rlqwbytebc spu_roundtf spu_rsqrte spu_sel spu_shuffle
      spu_sl spu_slqw spu_slqwbyte spu_slqwbytebc spu_splats spu_sub spu_subx spu_sumb spu_xor vec_char16
      vec_double2 vec_float4 vec_int4 vec_llong2 vec_load vec_load_ls vec_short8 vec_store vec_store_ls
      vec_uchar16 vec_uint4 vec_ullong2 vec_ushort8
    `),
    types: words(`
      CacheOptions Cell CellErrorCode CellOptions Job JobBuffers LaneType LocalArea SharedWord SoftwareCache
      Spe SpeProgram Spu Vector VectorType
    `),
  },
  'starpu-ts/compat': {
    values: words(`
      CL_SUCCESS EDEADLK EINVAL ENODEV ENOENT ERANGE MPI_COMM_WORLD STARPU_ASSERT STARPU_BCSR_GET_C
      STARPU_BCSR_GET_COLIND STARPU_BCSR_GET_ELEMSIZE STARPU_BCSR_GET_FIRSTENTRY STARPU_BCSR_GET_NNZ
      STARPU_BCSR_GET_NROW STARPU_BCSR_GET_NZVAL STARPU_BCSR_GET_R STARPU_BCSR_GET_ROWPTR
      STARPU_BLOCK_GET_ELEMSIZE STARPU_BLOCK_GET_LDY STARPU_BLOCK_GET_LDZ STARPU_BLOCK_GET_NX
      STARPU_BLOCK_GET_NY STARPU_BLOCK_GET_NZ STARPU_BLOCK_GET_PTR STARPU_CALLBACK STARPU_CALLBACK_ARG
      STARPU_COMMON STARPU_CPU STARPU_CPU_DEFAULT STARPU_CPU_WORKER STARPU_CSR_GET_COLIND
      STARPU_CSR_GET_ELEMSIZE STARPU_CSR_GET_FIRSTENTRY STARPU_CSR_GET_NNZ STARPU_CSR_GET_NROW
      STARPU_CSR_GET_NZVAL STARPU_CSR_GET_ROWPTR STARPU_CUDA STARPU_CUDA_DEFAULT STARPU_CUDA_WORKER
      STARPU_DEFAULT_PRIO STARPU_EXECUTE STARPU_GORDON STARPU_GORDON_DEFAULT STARPU_GORDON_WORKER
      STARPU_HISTORY_BASED STARPU_MATRIX_GET_ELEMSIZE STARPU_MATRIX_GET_LD STARPU_MATRIX_GET_NX
      STARPU_MATRIX_GET_NY STARPU_MATRIX_GET_PTR STARPU_MAXCUDADEVS STARPU_MAXGORDONDEVS
      STARPU_MAXOPENCLDEVS STARPU_MAX_PRIO STARPU_MIN_PRIO STARPU_NL_REGRESSION_BASED STARPU_NMAXBUFS
      STARPU_NMAXCPUS STARPU_NMAXWORKERS STARPU_OPENCL STARPU_OPENCL_DEFAULT STARPU_OPENCL_WORKER
      STARPU_PER_ARCH STARPU_PRIORITY STARPU_PROFILING_DISABLE STARPU_PROFILING_ENABLE STARPU_R STARPU_REDUX
      STARPU_REGRESSION_BASED STARPU_RW STARPU_SCRATCH STARPU_TASK_INITIALIZER STARPU_VALUE
      STARPU_VARIABLE_GET_ELEMSIZE STARPU_VARIABLE_GET_PTR STARPU_VECTOR_GET_ELEMSIZE STARPU_VECTOR_GET_NX
      STARPU_VECTOR_GET_PTR STARPU_W clEnqueueNDRangeKernel clFinish clSetKernelArg
      starpu_bcsr_data_register starpu_block_data_register starpu_block_filter_func
      starpu_block_filter_func_block starpu_block_filter_func_vector starpu_bound_compute
      starpu_bound_print_lp starpu_bound_print_mps starpu_bound_start starpu_bound_stop starpu_bus_get_count
      starpu_bus_get_dst starpu_bus_get_id starpu_bus_get_src starpu_bus_profiling_helper_display_summary
      starpu_canonical_block_filter_bcsr starpu_conf_init starpu_cpu_worker_get_count
      starpu_csr_data_register starpu_cuda_worker_get_count starpu_data_acquire starpu_data_acquire_cb
      starpu_data_cpy starpu_data_get_default_sequential_consistency_flag starpu_data_get_nb_children
      starpu_data_get_rank starpu_data_get_sub_data starpu_data_invalidate starpu_data_partition
      starpu_data_prefetch_on_node starpu_data_register starpu_data_release
      starpu_data_set_default_sequential_consistency_flag starpu_data_set_rank
      starpu_data_set_reduction_methods starpu_data_set_sequential_consistency_flag starpu_data_set_wt_mask
      starpu_data_unpartition starpu_data_unregister starpu_display_codelet_stats
      starpu_execute_on_each_worker starpu_force_bus_sampling starpu_free starpu_get_current_task
      starpu_init starpu_insert_task starpu_load_history_debug starpu_malloc starpu_matrix_data_register
      starpu_mpi_barrier starpu_mpi_get_data_on_node starpu_mpi_initialize starpu_mpi_initialize_extended
      starpu_mpi_insert_task starpu_mpi_irecv starpu_mpi_irecv_array_detached_unlock_tag
      starpu_mpi_irecv_detached starpu_mpi_irecv_detached_unlock_tag starpu_mpi_isend
      starpu_mpi_isend_array_detached_unlock_tag starpu_mpi_isend_detached
      starpu_mpi_isend_detached_unlock_tag starpu_mpi_recv starpu_mpi_send starpu_mpi_shutdown
      starpu_mpi_test starpu_mpi_wait starpu_opencl_collect_stats starpu_opencl_load_kernel
      starpu_opencl_load_opencl_from_file starpu_opencl_load_opencl_from_string starpu_opencl_release_kernel
      starpu_opencl_unload_opencl starpu_opencl_worker_get_count starpu_pack_cl_args
      starpu_perfmodel_debugfilepath starpu_perfmodel_get_arch_name starpu_profiling_status_get
      starpu_profiling_status_set starpu_push_local_task starpu_sched_get_max_priority
      starpu_sched_get_min_priority starpu_sched_set_max_priority starpu_sched_set_min_priority
      starpu_shutdown starpu_spu_worker_get_count starpu_tag_declare_deps starpu_tag_declare_deps_array
      starpu_tag_notify_from_apps starpu_tag_remove starpu_tag_wait starpu_tag_wait_array starpu_task_create
      starpu_task_declare_deps_array starpu_task_deinit starpu_task_destroy starpu_task_init
      starpu_task_submit starpu_task_wait starpu_task_wait_for_all starpu_timing_timespec_delay_us
      starpu_timing_timespec_to_us starpu_unpack_cl_args starpu_variable_data_register
      starpu_vector_data_register starpu_vector_divide_in_2_filter_func starpu_vector_list_filter_func
      starpu_vertical_block_filter_func starpu_vertical_block_filter_func_csr starpu_worker_get_count
      starpu_worker_get_count_by_type starpu_worker_get_devid starpu_worker_get_id
      starpu_worker_get_ids_by_type starpu_worker_get_memory_node starpu_worker_get_name
      starpu_worker_get_profiling_info starpu_worker_get_type starpu_worker_profiling_helper_display_summary
    `),
    types: words(`
      MPI_Comm MPI_Status cl_command_queue cl_event cl_kernel starpu_buffer_descr_t starpu_child_interface
      starpu_codelet starpu_conf starpu_data_filter starpu_data_handle starpu_data_interface_ops_t
      starpu_history_entry_t starpu_mpi_req starpu_opencl_program starpu_per_arch_perfmodel_t
      starpu_perfmodel_t starpu_sched_policy_s starpu_tag_t starpu_task starpu_task_profiling_info
      starpu_worker_profiling_info timespec
    `),
  },
  'starpu-ts/mpi': {
    values: words(`
      DistributedMatrix MPI_COMM_WORLD STARPU_EXECUTE cholesky joinCluster starpu_data_get_rank
      starpu_data_set_rank starpu_mpi_barrier starpu_mpi_get_data_on_node starpu_mpi_initialize
      starpu_mpi_initialize_extended starpu_mpi_insert_task starpu_mpi_irecv
      starpu_mpi_irecv_array_detached_unlock_tag starpu_mpi_irecv_detached
      starpu_mpi_irecv_detached_unlock_tag starpu_mpi_isend starpu_mpi_isend_array_detached_unlock_tag
      starpu_mpi_isend_detached starpu_mpi_isend_detached_unlock_tag starpu_mpi_recv starpu_mpi_send
      starpu_mpi_shutdown starpu_mpi_test starpu_mpi_wait
    `),
    types: words(`
      CholeskyOptions Cluster ClusterOptions ClusterStats ClusterTaskOptions DistributedMatrixOptions
      MPI_Comm MPI_Status starpu_mpi_req
    `),
  },
  'starpu-ts/simulation': {
    values: words(`
      boundAsLp boundAsMps importStarpuPlatform lowerBound platforms record
    `),
    types: words(`
      BoundOptions LowerBound Platform RecordedRun Recording StarpuImport WorkerGroup
    `),
  },
};

/** Linux's numbers, on every system. Calls return them negated. */
export const ENOENT = 2;
export const ENODEV = 19;
export const EINVAL = 22;
export const ERANGE = 34;
export const EDEADLK = 35;

export const STARPU_R = 1;
export const STARPU_W = 2;
export const STARPU_RW = 3;
export const STARPU_SCRATCH = 4;
export const STARPU_REDUX = 8;

/** The bits of `where`. */
export const STARPU_CPU = 2;
export const STARPU_CUDA = 8;
export const STARPU_GORDON = 32;
export const STARPU_OPENCL = 64;

export const STARPU_CPU_WORKER = 0;
export const STARPU_CUDA_WORKER = 1;
export const STARPU_OPENCL_WORKER = 2;
export const STARPU_GORDON_WORKER = 3;

/** The indices of `per_arch`. */
export const STARPU_CPU_DEFAULT = 0;
export const STARPU_CUDA_DEFAULT = 1;
export const STARPU_OPENCL_DEFAULT = 2;
export const STARPU_GORDON_DEFAULT = 3;

export const STARPU_PER_ARCH = 0;
export const STARPU_COMMON = 1;
export const STARPU_HISTORY_BASED = 2;
export const STARPU_REGRESSION_BASED = 3;
export const STARPU_NL_REGRESSION_BASED = 4;

/** Negative, so that `starpu_insert_task` cannot take one for a size. */
export const STARPU_VALUE = -1;
export const STARPU_CALLBACK = -2;
export const STARPU_CALLBACK_ARG = -3;
export const STARPU_PRIORITY = -4;
export const STARPU_EXECUTE = -5;

export const STARPU_DEFAULT_PRIO = 0;
export const STARPU_PROFILING_DISABLE = 0;
export const STARPU_PROFILING_ENABLE = 1;

/** The length of a new task's `buffers`. More may be pushed. */
export const STARPU_NMAXBUFS = 8;
export const STARPU_NMAXCPUS = 1024;
export const STARPU_MAXCUDADEVS = 0;
export const STARPU_MAXOPENCLDEVS = 16;
export const STARPU_MAXGORDONDEVS = 8;
export const STARPU_NMAXWORKERS = STARPU_NMAXCPUS + STARPU_MAXOPENCLDEVS + STARPU_MAXGORDONDEVS;

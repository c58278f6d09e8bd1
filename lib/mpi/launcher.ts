/** What the program that started this process says about the job. */

const MPICH_FILES = ['libmpich.so.12', 'libmpi.so.12', 'libmpi.12.dylib'];
const OPEN_MPI_FILES = ['libmpi.so.40', 'libmpi.40.dylib'];

export interface Launch {
  /** The libraries that can talk to this launcher, the likeliest first. */
  readonly files: readonly string[];
  readonly advice: string;
  /** The number of ranks that it has started, if it tells. */
  readonly size: number | undefined;
}

export function detectLaunch(env = process.env): Launch {
  const size = Number(env.OMPI_COMM_WORLD_SIZE || env.PMI_SIZE || env.SLURM_STEP_NUM_TASKS) || undefined;
  if (env.OMPI_COMM_WORLD_SIZE)
    return { files: OPEN_MPI_FILES, advice: "install Open MPI's (on Debian, libopenmpi3)", size };
  if (env.PMI_SIZE) return { files: MPICH_FILES, advice: "install MPICH's (on Debian, libmpich12)", size };
  return {
    files: env.PMIX_RANK ? [...OPEN_MPI_FILES, ...MPICH_FILES] : [...MPICH_FILES, ...OPEN_MPI_FILES],
    advice: 'install MPICH or Open MPI (on Debian, mpich or openmpi-bin)',
    size,
  };
}

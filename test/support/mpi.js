// How tests and the benchmark start MPI jobs that stay on this machine.
import { spawnSync } from 'node:child_process';
import { availableParallelism } from 'node:os';

export const LIBRARIES = [
  {
    name: 'MPICH',
    launcher: 'mpiexec.mpich',
    debian: 'mpich',
    file: 'libmpich.so.12',
    options: () => ['-launcher', 'fork', '-hosts', '127.0.0.1', '-localhost', '127.0.0.1', '-iface', 'lo'],
  },
  {
    name: 'Open MPI',
    launcher: 'mpiexec.openmpi',
    debian: 'openmpi-bin',
    file: 'libmpi.so.40',
    options: (ranks) => [
      ...(process.getuid() === 0 ? ['--allow-run-as-root'] : []),
      // Its slots are cores, of which there may be half as many as hardware threads.
      ...(2 * ranks > availableParallelism() ? ['--oversubscribe'] : []),
      '--bind-to',
      'none',
    ],
  },
];

export const LOCAL_ENV = {
  UCX_TLS: 'self,sm',
  OMPI_MCA_pml: 'ob1',
  OMPI_MCA_btl: 'self,vader',
  OMPI_MCA_oob_tcp_if_include: 'lo',
  OMPI_MCA_if_base_retain_loopback: '1',
  // Graphics cards are of no interest, and looking for them tries to reach X displays.
  HWLOC_COMPONENTS: '-gl,-opencl',
};

/** A launcher listens on every address whatever its options say, so a job gets a network of its own where it can. */
let isolation;

export function isolated(command) {
  const inside = ['sh', '-c', 'ip link set lo up && exec "$@"', 'sh'];
  const own = process.getuid() === 0 ? [] : ['--map-current-user', '--keep-caps'];
  const prefix = ['--net', ...own, ...inside];
  isolation ??= spawnSync('unshare', [...prefix, 'true']).status === 0 ? ['unshare', ...prefix] : [];
  return [...isolation, ...command];
}

/** The command, as a list, that runs `node ...args` on so many ranks. */
export function jobCommand({ launcher, options }, ranks, args) {
  return isolated([launcher, ...options(ranks), '-n', String(ranks), process.execPath, ...args.map(String)]);
}

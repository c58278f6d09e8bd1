import { execFile } from 'node:child_process';
import { isolated, jobCommand, LIBRARIES, LOCAL_ENV } from '../support/mpi.js';
import { root } from '../support/runtime.js';
import { findTool, hasKoffi } from '../support/tools.js';

export const libraries = LIBRARIES.map((library) => ({
  ...library,
  isAbsent: !hasKoffi() || !findTool(library.launcher, library.debian),
}));

/** Deals out, among the libraries that are here, the cases that one library is enough for. */
export function shareOf(library, cases) {
  const present = libraries.filter(({ isAbsent }) => !isAbsent);
  return library.isAbsent ? cases : cases.filter((_, i) => present[i % present.length] === library);
}

/** A job that hangs is ended before its test is, and has the status 'hung'. */
function run([command, ...args], env) {
  const options = {
    cwd: root,
    env: { ...process.env, ...LOCAL_ENV, STARPU_NCPU: '1', OMPI_MCA_odls_base_sigkill_timeout: '0', ...env },
    timeout: 110_000,
    maxBuffer: 2 ** 26,
  };
  return new Promise((resolve) => {
    const child = execFile(command, args, options, (error, stdout, stderr) =>
      resolve({ status: child.killed ? 'hung' : error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}

export const launch = (library, ranks, args, env) => run(jobCommand(library, ranks, args), env);
export const alone = (args, env) => run(isolated([process.execPath, ...args]), env);

/** Which of Node's options a thread gets. */

/** They describe a program that was given as text. With `--input-type`, Node refuses to start from a file. */
const OF_TEXT = /^(--input-type|--eval|--print|-e|-p|-pe)(=|$)/;

/** Leaves out the options that `isUnwanted` picks, with their values. */
function without(execArgv: readonly string[], isUnwanted: (option: string) => boolean): string[] {
  let drops = false;
  return execArgv.filter((arg) => !(drops = arg.startsWith('-') ? isUnwanted(arg) : drops));
}

/** `start` gets undefined if the thread can simply inherit the options. */
export function withExecArgv<T>(start: (execArgv: string[] | undefined) => T): T {
  if (!process.execArgv.some((arg) => arg.startsWith('--input-type'))) return start(undefined);
  let execArgv = without(process.execArgv, (option) => OF_TEXT.test(option));
  for (;;) {
    try {
      return start(execArgv);
    } catch (error) {
      // Options of the whole process hold for threads anyway, but may not be listed. Only Node knows which they are.
      const { code, message } = error as NodeJS.ErrnoException;
      if (code !== 'ERR_WORKER_INVALID_EXEC_ARGV') throw error;
      const refused = message.split(/[:,] /);
      const rest = without(execArgv, (option) => refused.includes(option));
      if (rest.length === execArgv.length) throw error;
      execArgv = rest;
    }
  }
}

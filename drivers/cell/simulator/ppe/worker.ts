/** What piscina runs on an SPE's thread. */
import { type MessagePort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { StarpuError } from '../../../../lib/core/errors.js';
import { packThrow, summarize } from '../../../../lib/core/threads/thrown.js';
import { markWorkerThread, redirectOutput } from '../../../../lib/core/worker/thread.js';
import { PROGRAM_SCRATCH } from '../../software/spu-software.js';
import { Spu } from '../spu.js';
import { resolveCode } from './program.js';
import type { Boot, Launch, Mapping, Outcome } from './protocol.js';

const { chip, index }: Boot = workerData.setup;
const spu = new Spu(chip, index);
const { space } = spu.mfc;
markWorkerThread();

export default async function launch({ code, args, port }: Launch): Promise<Outcome> {
  if (port) connect(port);
  try {
    const main = await resolveCode(code);
    space.onMiss!();
    const value = await main(spu, args);
    // The MFC outlives the program, so a last signal or put still arrives.
    spu.mfc.drain();
    return { value: cloneResult(value) };
  } catch (thrown) {
    return { thrown: packThrow(thrown) };
  } finally {
    spu.abort();
    spu.scratchArea = PROGRAM_SCRATCH;
    // Views in `args` are new objects on every run, so their mappings would pile up.
    space.unmapAll();
  }
}

function connect(port: MessagePort): void {
  const apply = ({ high, buffer }: Mapping): void =>
    buffer ? space.insert(high, buffer) : space.remove(high);
  port.on('message', apply);
  // A running program does not let the event loop turn.
  space.onMiss = () => {
    for (let received; (received = receiveMessageOnPort(port));) apply(received.message);
  };
  redirectOutput((report) => port.postMessage(report));
}

function cloneResult(value: unknown): unknown {
  try {
    return structuredClone(value);
  } catch (cause) {
    throw new StarpuError(
      'EINVAL',
      `the result of a program on SPE ${index} cannot be cloned (${summarize(cause)})`,
      { cause },
    );
  }
}

import { StarpuError } from '../core/errors.js';
import { type Library, loadKoffi, loadLibrary } from '../core/native/library.js';
import { type Abi, ERROR_BYTES, MPICH, OPEN_MPI, PARAMETERS } from './abi.js';
import type { Launch } from './launcher.js';

export type Communicator = number | bigint;

/** A message that has been taken from MPI's queue, and whose content is still to be received. */
export interface Arrival {
  readonly source: number;
  readonly tag: number;
  readonly bytes: number;
  readonly message: BigUint64Array;
}

type Name = keyof typeof PARAMETERS;

function has(library: Library, symbol: string): boolean {
  try {
    library.symbol(symbol);
    return true;
  } catch {
    return false;
  }
}

function abiOf(library: Library): Abi {
  if (has(library, 'ompi_mpi_comm_world')) return OPEN_MPI;
  // The header's MPI_DUP_FN, so every library with MPICH's interface has it.
  if (has(library, 'MPIR_Dup_fn')) return MPICH;
  throw new StarpuError(
    'ENODEV',
    "the MPI library has neither MPICH's binary interface nor Open MPI's; check STARPU_MPI_LIBRARY",
  );
}

/** The system's MPI, with the differences between its two binary interfaces hidden. */
export class Mpi {
  readonly abi: Abi;
  private readonly functions: Record<Name, (...args: unknown[]) => number>;
  private readonly handles: Record<keyof Abi['handles'], number | bigint>;
  private readonly out = new Int32Array(1);
  private readonly message = new BigUint64Array(1);
  private readonly status: Int32Array;
  private isOurs = false;

  constructor({ files, advice }: Launch) {
    if (!/64|s390x/.test(process.arch)) throw new StarpuError('ENODEV', 'MPI needs a 64-bit Node');
    // UCX would take over SIGSEGV, by which V8 checks the bounds of WebAssembly's memory.
    process.env.UCX_ERROR_SIGNALS ??= '';
    // It would also patch `sbrk` and `mmap`, and try them out, under Node's other threads, which corrupts the heap.
    process.env.UCX_MEM_EVENTS ??= 'no';
    // A lone rank needs no daemon.
    process.env.OMPI_MCA_ess_singleton_isolated ??= '1';
    const variable = 'STARPU_MPI_LIBRARY';
    const library = loadLibrary({ purpose: 'MPI', names: files, variable, advice, global: true });
    const abi = (this.abi = abiOf(library));
    this.status = new Int32Array(abi.status.size);
    this.functions = Object.fromEntries(
      Object.entries(PARAMETERS).map(([name, list]) => [
        name,
        library.func(`int MPI_${name}(${list.replaceAll('handle', abi.handle.type)})`),
      ]),
    ) as never;
    this.handles = Object.fromEntries(
      Object.entries(abi.handles).map(([name, value]) => [
        name,
        typeof value === 'string' ? library.symbol(value) : value,
      ]),
    ) as never;
  }

  /** Blocks until all ranks have come. */
  start(): { rank: number; size: number; maxTag: number } {
    const { COMM_WORLD, ERRORS_RETURN } = this.handles;
    const { THREAD_FUNNELED, TAG_UB } = this.abi.constants;
    this.isOurs = this.ask('Initialized') === 0;
    if (this.isOurs) {
      this.ask('Init_thread', null, null, THREAD_FUNNELED);
      this.call('Comm_set_errhandler', COMM_WORLD, ERRORS_RETURN);
    }
    const address = new BigUint64Array(1);
    this.ask('Comm_get_attr', COMM_WORLD, TAG_UB, address);
    return {
      rank: this.ask('Comm_rank', COMM_WORLD),
      size: this.ask('Comm_size', COMM_WORLD),
      maxTag: loadKoffi('MPI').decode(address[0], 'int') as number,
    };
  }

  /** Whoever has started MPI ends it. */
  stop(): void {
    if (this.isOurs) this.call('Finalize');
  }

  /** Of all ranks. Blocks until they have all asked. */
  newCommunicator(): Communicator {
    const made = this.abi.handle.bytes === 4 ? new Int32Array(1) : new BigUint64Array(1);
    this.call('Comm_dup', this.handles.COMM_WORLD, made);
    this.call('Comm_set_errhandler', made[0], this.handles.ERRORS_RETURN);
    return made[0];
  }

  send(data: Uint8Array, to: number, tag: number, communicator: Communicator, request: Uint8Array): void {
    this.call('Isend', data, data.length, this.handles.BYTE, to, tag, communicator, request);
  }

  probe(communicator: Communicator): Arrival | undefined {
    const { out, status, abi } = this;
    const { ANY_SOURCE, ANY_TAG } = abi.constants;
    this.call('Improbe', ANY_SOURCE, ANY_TAG, communicator, out, this.message, status);
    if (out[0] === 0) return undefined;
    return {
      source: status[abi.status.SOURCE],
      tag: status[abi.status.TAG],
      bytes: this.ask('Get_count', status, this.handles.BYTE),
      message: this.message.slice(),
    };
  }

  receive(data: Uint8Array, { message }: Arrival, request: Uint8Array): void {
    this.call('Imrecv', data, data.length, this.handles.BYTE, message, request);
  }

  /** The indices of the requests that have completed, in a view of `indices`. */
  test(count: number, requests: Uint8Array, indices: Int32Array, statuses: Int32Array): Int32Array {
    const { size, ERROR } = this.abi.status;
    this.out[0] = 0;
    const code = this.functions.Testsome(count, requests, this.out, indices, statuses);
    const completed = indices.subarray(0, Math.max(0, this.out[0]));
    if (code === 0) return completed;
    throw this.failure('Testsome', completed.map((_, i) => statuses[i * size + ERROR]).find(Boolean) ?? code);
  }

  private call(name: Name, ...args: unknown[]): void {
    const code = this.functions[name](...args);
    if (code !== 0) throw this.failure(name, code);
  }

  /** For a function whose last parameter takes an int back. */
  private ask(name: Name, ...args: unknown[]): number {
    this.call(name, ...args, this.out);
    return this.out[0];
  }

  private failure(name: Name, code: number): StarpuError {
    const text = Buffer.alloc(ERROR_BYTES);
    this.out[0] = 0;
    this.functions.Error_string(code, text, this.out);
    return new StarpuError(
      'ENODEV',
      `MPI_${name} gave error ${code}: ${text.toString('utf8', 0, this.out[0])}`,
    );
  }
}

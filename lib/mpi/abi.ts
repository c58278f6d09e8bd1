/** The two binary interfaces of MPI, on 64-bit systems. test/mpi/headers.test.js holds them against the headers. */

export interface Abi {
  /** The C type that passes a communicator, datatype, error handler, request or message, and its size. */
  readonly handle: { readonly type: string; readonly bytes: number };
  /** A handle's value, or the symbol whose address it is. */
  readonly handles: Readonly<Record<'COMM_WORLD' | 'BYTE' | 'ERRORS_RETURN', number | string>>;
  readonly constants: Readonly<Record<'ANY_SOURCE' | 'ANY_TAG' | 'TAG_UB' | 'THREAD_FUNNELED', number>>;
  /** The size of `MPI_Status` and the offsets of its fields, in ints. */
  readonly status: Readonly<Record<'size' | 'SOURCE' | 'TAG' | 'ERROR', number>>;
}

export const MPICH: Abi = {
  handle: { type: 'int', bytes: 4 },
  handles: { COMM_WORLD: 0x44000000, BYTE: 0x4c00010d, ERRORS_RETURN: 0x54000001 },
  constants: { ANY_SOURCE: -2, ANY_TAG: -1, TAG_UB: 0x64400001, THREAD_FUNNELED: 1 },
  status: { size: 5, SOURCE: 2, TAG: 3, ERROR: 4 },
};

export const OPEN_MPI: Abi = {
  handle: { type: 'void *', bytes: 8 },
  handles: {
    COMM_WORLD: 'ompi_mpi_comm_world',
    BYTE: 'ompi_mpi_byte',
    ERRORS_RETURN: 'ompi_mpi_errors_return',
  },
  constants: { ANY_SOURCE: -1, ANY_TAG: -1, TAG_UB: 0, THREAD_FUNNELED: 1 },
  status: { size: 6, SOURCE: 0, TAG: 1, ERROR: 2 },
};

/** At least `MPI_MAX_ERROR_STRING` of both. */
export const ERROR_BYTES = 1024;

/** The parameters of each `MPI_` function, all of which return an int. */
export const PARAMETERS = {
  Initialized: 'void *',
  Init_thread: 'void *, void *, int, void *',
  Finalize: '',
  Error_string: 'int, void *, void *',
  Comm_rank: 'handle, void *',
  Comm_size: 'handle, void *',
  Comm_dup: 'handle, void *',
  Comm_set_errhandler: 'handle, handle',
  Comm_get_attr: 'handle, int, void *, void *',
  Isend: 'void *, int, handle, int, int, handle, void *',
  Improbe: 'int, int, handle, void *, void *, void *',
  Get_count: 'void *, handle, void *',
  Imrecv: 'void *, int, handle, void *, void *',
  Testsome: 'int, void *, void *, void *, void *',
} as const;

export type CellErrorCode =
  | 'EDMASIZE'
  | 'EDMAALIGN'
  | 'EDMATAG'
  | 'EDMALIST'
  | 'EDMALS'
  | 'EDMAEA'
  | 'EDMAUNMAPPED'
  | 'EDMAOPCODE'
  | 'ECHANNEL'
  | 'ESTALL'
  | 'ESTOP'
  | 'ERACE'
  | 'ERACEOVERFLOW';

/** A rule of the machine was broken, or the SPU stopped. Tell them apart by `code`. */
export class CellError extends Error {
  readonly code: CellErrorCode;
  /** With `ESTOP`: the argument of `spu_stop`. */
  declare stopCode?: number;

  constructor(code: CellErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}
CellError.prototype.name = 'CellError';

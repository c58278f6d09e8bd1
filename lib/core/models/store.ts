import { readdirSync, readFileSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { StarpuError } from '../errors.js';
import { makeFolder, replaceFile, unlessAbsent } from './files/disk.js';
import {
  addSamples,
  FORMAT,
  NewerFormat,
  parseBus,
  parseModel,
  type StoredBus,
  type StoredModel,
} from './files/format.js';
import { safeName, type StoreLocation } from './files/location.js';
import { withLock } from './files/lock.js';
import { decodeText, reasonOf } from './files/text.js';

export type { Link } from './files/fields.js';
export type { StoredBus, StoredEntry, StoredModel, Table } from './files/format.js';
export { locateStore, type StoreLocation } from './files/location.js';

export interface ListedModel {
  symbol: string;
  file: string;
  model: StoredModel;
}

type Parser<T> = (text: string) => T;

/**
 * One host's models and buses on disk. Everything is synchronous, so that an 'exit' listener can save, and
 * nothing throws: a run is worth more than its calibration. Files are replaced whole, so reading needs no lock.
 */
export class ModelStore {
  private readonly warned = new Set<string>();

  constructor(
    readonly location: StoreLocation,
    private readonly warn: (message: string) => void,
  ) {}

  load(symbol: string): StoredModel | undefined {
    return this.read(this.fileOf('codelets', symbol), parseModel)?.model;
  }

  /** Adds a process's new samples to what is on disk now, or with `afresh` to nothing. */
  merge(symbol: string, added: StoredModel, afresh: boolean): void {
    this.update(this.fileOf('codelets', symbol), parseModel, (old) => {
      const { time, energy } = old && !afresh ? old.model : { time: {}, energy: {} };
      addSamples(time, added.time);
      addSamples(energy, added.energy);
      return { symbol, type: added.type, time, energy };
    });
  }

  /** The host's models, sorted by symbol. Changes nothing on disk, not even for a damaged file. */
  list(): ListedModel[] {
    const folder = this.folderOf('codelets');
    const models: ListedModel[] = [];
    const names = this.attempt(`cannot list ${folder}`, () => unlessAbsent(() => readdirSync(folder)));
    for (const name of names ?? []) {
      if (!name.endsWith('.json')) continue;
      const file = join(folder, name);
      const found = this.attempt(`cannot use ${file}`, () => parseIfPresent(file, parseModel));
      if (found) models.push({ ...found, file });
    }
    return models.sort((a, b) => (a.symbol < b.symbol ? -1 : 1));
  }

  loadBus(name: string): StoredBus | undefined {
    return this.read(this.fileOf('bus', name), parseBus);
  }

  saveBus(name: string, { to, back }: StoredBus): void {
    this.update(this.fileOf('bus', name), parseBus, () => ({ name, to, back }));
  }

  private folderOf(kind: 'codelets' | 'bus'): string {
    return join(this.location.folder, safeName(this.location.host), kind);
  }

  private fileOf(kind: 'codelets' | 'bus', name: string): string {
    return join(this.folderOf(kind), `${safeName(name)}.json`);
  }

  private read<T>(file: string, parse: Parser<T>): T | undefined {
    return this.attempt(`cannot use ${file}`, () => {
      try {
        return parseIfPresent(file, parse);
      } catch (error) {
        if (!isDamage(error)) throw error;
        // Read again under the lock, or a good file that has just replaced this one would be set aside.
        return this.attempt(`${file} is damaged (${error.message}) and cannot be set aside`, () => {
          let found: T | undefined;
          withLock(file, () => (found = this.readOrSetAside(file, parse)));
          return found;
        });
      }
    });
  }

  /** The caller holds the lock. */
  private readOrSetAside<T>(file: string, parse: Parser<T>): T | undefined {
    try {
      return parseIfPresent(file, parse);
    } catch (error) {
      if (!isDamage(error)) throw error;
      renameSync(file, `${file}.damaged`);
      this.warn(`${file} is damaged (${error.message}); it is set aside as ${file}.damaged`);
      return undefined;
    }
  }

  private update<T>(file: string, parse: Parser<T>, change: (old: T | undefined) => object): void {
    const folder = dirname(file);
    // The message names the folder, so that a read-only one costs one warning and not one for each codelet.
    this.attempt(`cannot save calibration in ${folder}`, () => {
      makeFolder(folder);
      withLock(file, () => {
        try {
          const fields = change(this.readOrSetAside(file, parse));
          const text = `${JSON.stringify({ format: FORMAT, host: this.location.host, ...fields })}\n`;
          // What could not be read back must not replace a good file.
          parse(text);
          replaceFile(file, text);
        } catch (error) {
          if (!(error instanceof NewerFormat)) throw error;
          this.warnOnce(`cannot use ${file}: ${error.message}`);
        }
      });
    });
  }

  private attempt<T>(failure: string, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      this.warnOnce(`${failure}: ${reasonOf(error)}`);
      return undefined;
    }
  }

  private warnOnce(message: string): void {
    if (this.warned.has(message)) return;
    this.warned.add(message);
    this.warn(message);
  }
}

/** The parsers raise StarpuErrors; the system's errors say nothing about a file's content. */
function isDamage(error: unknown): error is StarpuError {
  return error instanceof StarpuError;
}

function parseIfPresent<T>(file: string, parse: Parser<T>): T | undefined {
  return unlessAbsent(() => parse(decodeText(readFileSync(file))));
}

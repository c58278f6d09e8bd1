import { appendFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import type { Logger, pino } from 'pino';
import { show } from './check.js';
import { invalid } from './errors.js';

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** Writes through pino, to stderr or a file. Pino loads with the first line that passes, so a quiet run never pays for it. */
export class Log {
  private logger: Logger | undefined;

  constructor(
    private readonly level: LogLevel,
    private readonly file?: string,
  ) {
    try {
      if (file !== undefined) appendFileSync((this.file = resolve(file)), '');
    } catch (error) {
      throw invalid(`cannot write the log to ${show(file)}: ${(error as Error).message}`);
    }
  }

  write(level: Exclude<LogLevel, 'silent'>, message: string, fields: object = {}): void {
    if (LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(this.level)) return;
    if (!this.logger) {
      const create: typeof pino = createRequire(import.meta.url)('pino');
      this.logger = create({ name: 'starpu-ts', level: this.level }, { write: (line) => this.put(line) });
    }
    this.logger[level](fields, message);
  }

  /** A plain line for the person who started the program. */
  tell(message: string): void {
    if (this.level !== 'silent') process.stderr.write(`starpu-ts: ${message}\n`);
  }

  private put(line: string): void {
    try {
      if (this.file !== undefined) return appendFileSync(this.file, line);
    } catch {
      // The line is not lost with its file.
    }
    process.stderr.write(line);
  }
}

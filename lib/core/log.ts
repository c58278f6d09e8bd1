import { createRequire } from 'node:module';
import type { Logger, pino } from 'pino';

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** Writes through pino to stderr. Pino loads with the first line that passes, so a quiet run never pays for it. */
export class Log {
  private logger: Logger | undefined;

  constructor(private readonly level: LogLevel) {}

  write(level: Exclude<LogLevel, 'silent'>, message: string, fields: object = {}): void {
    if (LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(this.level)) return;
    if (!this.logger) {
      const create: typeof pino = createRequire(import.meta.url)('pino');
      this.logger = create({ name: 'starpu-ts', level: this.level }, process.stderr);
    }
    this.logger[level](fields, message);
  }
}

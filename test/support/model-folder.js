import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export default function setUp() {
  const folder = mkdtempSync(join(tmpdir(), 'starpu-ts-models-'));
  process.env.STARPU_PERF_MODEL_DIR = folder;
  return () => rmSync(folder, { recursive: true, force: true });
}

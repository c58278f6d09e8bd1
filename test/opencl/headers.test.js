import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { CL, PROTOTYPES, STATUS } from '../../dist/drivers/opencl/api.js';
import { available, findTool } from '../support/tools.js';

const HEADER = '/usr/include/CL/cl.h';
const compiler = findTool('cc', 'gcc');

/** The compiler's complaints about these claims. */
function doubts(claims) {
  const lines = claims.map((claim) => `_Static_assert(${claim}, ${JSON.stringify(claim)});`);
  const input = ['#define CL_TARGET_OPENCL_VERSION 120', '#include <CL/cl.h>', ...lines].join('\n');
  return spawnSync(compiler, ['-fsyntax-only', '-x', 'c', '-'], { input, encoding: 'utf8' }).stderr;
}

describe.skipIf(!compiler || !available('the OpenCL headers (opencl-c-headers)', existsSync(HEADER)))(
  "against Khronos's header",
  () => {
    test('every constant has its value', () => {
      expect(doubts(['CL_SUCCESS == 1'])).toContain('CL_SUCCESS == 1');
      expect(
        doubts(Object.entries({ ...CL, ...STATUS }).map(([name, value]) => `CL_${name} == ${value}`)),
      ).toBe('');
    });

    test('every function has its number of parameters, each of its size', () => {
      const header = readFileSync(HEADER, 'utf8').replace(
        /\w+ \(CL_CALLBACK \* +\w+\)\([^)]*\)/g,
        'void * callback',
      );
      const claims = Object.entries(PROTOTYPES).flatMap(([name, prototype]) => {
        const [, result, parameters] = new RegExp(
          `CL_API_ENTRY (?:CL_API_\\w+ )?(\\w+) CL_API_CALL\\s+${name}\\(([^)]*)\\)`,
        ).exec(header);
        const theirs = [
          result,
          ...parameters.split(',').map((parameter) => parameter.trim().replace(/\w+$/, '')),
        ];
        const ours = prototype.slice(0, -1).split(/[(,]/);
        expect(ours.length, name).toBe(theirs.length);
        return ours.map((type, i) => `sizeof(${type}) == sizeof(${theirs[i].trim()})`);
      });
      expect(doubts(claims)).toBe('');
    });
  },
);

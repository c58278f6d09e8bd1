/** Makes codelets of plain functions, by writing a kernel around their text. */
import { show } from '../core/check.js';
import { type Codelet, codelet, type Kernel } from '../core/codelet.js';
import { invalid } from '../core/errors.js';
import type { ReductionMethods } from '../core/host/handle.js';
import type { Mode } from '../core/modes.js';
import { compile } from '../core/worker/load.js';

export type AnyCodelet = Codelet<readonly unknown[], unknown, unknown>;

const made = new Map<string, AnyCodelet>();
const expressions = new Map<string, string>();

/** The same text and modes give the same codelet, so a loop in a loop compiles nothing twice. */
function codeletOf(label: string, modes: readonly Mode[], text: string, isAsync = false): AnyCodelet {
  const key = `${modes} ${text}`;
  let found = made.get(key);
  if (!found) {
    // Loaded only now, as every worker imports this module.
    const hash = process.getBuiltinModule('node:crypto').createHash('sha256').update(key).digest('hex');
    const name = `${label}#${hash.slice(0, 10)}`;
    const kernel = compile(text, `codelet ${name}`) as Kernel<readonly unknown[], unknown, unknown>;
    made.set(key, (found = codelet({ name, modes, cpu: kernel, spe: isAsync ? undefined : kernel })));
  }
  return found;
}

function expressionOf(what: string, fn: Function): string {
  const text = Function.prototype.toString.call(fn);
  let expression = expressions.get(text);
  if (expression !== undefined) return expression;
  if (/\{\s*\[native code\]\s*\}$/.test(text))
    throw invalid(
      `${what} is bound or native, so it has no source to send; write it out, as in (a, b) => ...`,
    );
  expression = `(${text})`;
  try {
    new Function(`return ${expression}`);
  } catch {
    // A method is no expression by itself.
    expression = `Object.values({${text}})[0]`;
  }
  expressions.set(text, expression);
  return expression;
}

/** `isArray` tells which buffers the body gets as typed arrays. A result that is not wanted is not sent. */
export function bodyCodelet(
  what: string,
  body: Function,
  buffers: readonly { mode: Mode; isArray: boolean }[],
  wantsResult: boolean,
): AnyCodelet {
  const data = buffers.map(({ isArray }, i) => `$buffers[${i}]${isArray ? '.data' : ''}`);
  const call = `${expressionOf(`the body of ${what}`, body)}(${[...data, '$chunk', '$context']})`;
  const text = wantsResult
    ? call
    : `{ const $result = ${call}; if ($result instanceof Promise) return $result.then(() => {}); }`;
  return codeletOf(
    body.name || what,
    buffers.map(({ mode }) => mode),
    `($buffers, $chunk, $context) => ${text}`,
    Reflect.get(body, Symbol.toStringTag) === 'AsyncFunction',
  );
}

/** For vectors, matrices and blocks. A worker's copy has no gaps, while the target may. */
export function elementwise(identity: number | bigint, combine: Function): ReductionMethods<unknown> {
  const eachElement = (statement: string): string => `{
    const $row = (v, y, z) => y * (v.ld ?? v.ldy ?? 0) + z * (v.ldz ?? 0);
    for (let $z = 0; $z < ($to.nz ?? 1); $z++)
      for (let $y = 0; $y < ($to.ny ?? 1); $y++)
        for (let $x = 0, $i = $row($to, $y, $z), $j = $row($from, $y, $z); $x < $to.nx; $x++, $i++, $j++)
          $to.data[$i] = ${statement};
  }`;
  const fold = `$combine($to.data[$i], $from.data[$j])`;
  const expression = expressionOf('combine of a tile reduction', combine);
  return {
    init: codeletOf('identity', ['w'], `([$to, $from = $to]) => ${eachElement(show(identity))}`),
    combine: codeletOf(
      'combine',
      ['rw', 'r'],
      `([$to, $from]) => { const $combine = ${expression}; ${eachElement(fold)} }`,
    ),
  };
}

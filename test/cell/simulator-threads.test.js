import { allocate } from 'starpu-ts';
import { CellError, createCell } from 'starpu-ts/cell';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { failureOf, runProject } from '../support/runtime.js';

const module = new URL('../fixtures/simulator.js', import.meta.url);
const cell = await createCell({ seed: 1 });
const [first, second] = cell.spes;
afterAll(() => cell.shutdown());

describe('programs', () => {
  it('run in order, on args as they were at the call', async () => {
    const args = { value: 1 };
    const store = first.run(async (spu, { value }) => void (spu.ls[9] = await value), args);
    args.value = 2;
    expect(await Promise.all([store, first.run((spu) => spu.ls[9])])).toEqual([undefined, 1]);
  });

  it('reject with the whole error, and leave nothing queued', async () => {
    const data = allocate(Uint8Array, 16).fill(1);
    const error = await failureOf(
      first.run((spu, ea) => {
        spu.mfc_put(4096, ea, 16, 0);
        throw Object.assign(new RangeError('no', { cause: 5 }), { detail: [1] });
      }, cell.addressOf(data)),
    );
    expect(error).toBeInstanceOf(RangeError);
    expect(error).toMatchObject({ message: 'no', cause: 5, detail: [1] });
    const stop = await failureOf(first.run((spu) => spu.spu_stop(0x2001)));
    expect(stop).toBeInstanceOf(CellError);
    expect([stop.code, stop.stopCode, data[0]]).toEqual(['ESTOP', 0x2001, 1]);
  });

  it.each([
    ['no program', [5]],
    ['a relative module', [{ module: './x.js', name: 'x' }]],
    ['a missing module', [{ module: new URL('missing.js', module), name: 'x' }]],
    ['a missing export', [{ module, name: 'missing' }]],
    ['args that cannot be cloned', [() => 1, () => 1]],
    ['a result that cannot be cloned', [() => () => 1]],
  ])('refuse %s', async (_, args) => {
    expect((await failureOf(first.run(...args))).code).toBe('EINVAL');
  });

  it('reject when their thread dies, and the next gets a new one with the mappings', async () => {
    const ea = cell.addressOf(allocate(Uint8Array, 16).fill(7));
    const dying = failureOf(first.run(() => process.exit(3)));
    const next = first.run((spu, ea) => spu.mfc_get(0, ea, 16, 0), ea);
    expect((await dying).code).toBe('EWORKER');
    await next;
    expect(first.ls[0]).toBe(7);
  });

  it('cannot reach what the PPE has unmapped', async () => {
    const view = new Uint8Array(new SharedArrayBuffer(16));
    const ea = cell.addressOf(view);
    cell.unmap(view.buffer);
    expect((await failureOf(first.run((spu, ea) => spu.mfc_get(0, ea, 16, 0), ea))).code).toBe(
      'EDMAUNMAPPED',
    );
  });

  it('are canceled by shutdown, as are waits', async () => {
    const own = await createCell({ nspus: 1 });
    onTestFinished(() => own.shutdown());
    const [spe] = own.spes;
    const stalled = spe.run((spu) => [spu.spu_write_out_mbox(1), spu.spu_read_in_mbox()]);
    await spe.readOutMbox();
    const failures = Promise.all([stalled, spe.run(() => 1), spe.readOutMbox()].map(failureOf));
    await own.shutdown();
    expect((await failures).map(({ code }) => code)).toEqual(['ECANCELED', 'ECANCELED', 'ECANCELED']);
    expect((await failureOf(spe.run(() => 1))).code).toBe('EINVAL');
  });

  it('print, load TypeScript, and let the process end without a shutdown', async () => {
    const files = {
      'program.mts': `export function main(spu: { index: number }): number { console.error('b'); return spu.index; }`,
      'main.mjs': `import { createCell } from 'starpu-ts/cell';
        const { spes } = await createCell();
        await spes[0].run(() => console.log('a'));
        console.log(await spes[1].run({ module: new URL('program.mts', import.meta.url), name: 'main' }));`,
    };
    expect(await runProject(files, { links: ['tsx'] })).toEqual({
      status: 0,
      stdout: 'a\n1\n',
      stderr: expect.stringContaining('b\n'),
    });
  });
});

describe('mailboxes', () => {
  it('keep their order under pressure from both sides', async () => {
    const values = Array.from({ length: 300 }, (_, i) => (i * 0x9e3779b9) >>> 0);
    const echo = first.run((spu, count) => {
      for (let i = 0; i < count; i++) spu.spu_write_out_mbox(spu.spu_read_in_mbox());
      spu.spu_write_out_intr_mbox(-1);
    }, values.length);
    const writes = values.map((value) => first.writeInMbox(value));
    expect(await Promise.all(values.map(() => first.readOutMbox()))).toEqual(values);
    await Promise.all([echo, ...writes]);
    expect([first.statOutMbox(), first.statOutIntrMbox(), await first.readOutIntrMbox()]).toEqual([
      0,
      1,
      2 ** 32 - 1,
    ]);
  });

  it('lose the newest entry to a forced write', async () => {
    for (const value of [1, 2, 3, 4, 5]) first.forceInMbox(value);
    expect(first.statInMbox()).toBe(0);
    const read = (spu) => Array.from({ length: spu.spu_stat_in_mbox() }, () => spu.spu_read_in_mbox());
    expect(await first.run(read)).toEqual([1, 2, 3, 5]);
  });

  it('carry an address that was mapped while the program ran, and show a missing wait', async () => {
    const run = first.run((spu) => {
      spu.spu_write_out_mbox(0);
      const ea = spu.mfc_hl2ea(spu.spu_read_in_mbox(), spu.spu_read_in_mbox());
      spu.mfc_get(8192, ea, 16, 0);
      const early = spu.ls[8192];
      spu.mfc_write_tag_mask(1);
      spu.mfc_read_tag_status_all();
      return [early, spu.ls[8192]];
    });
    await first.readOutMbox();
    const ea = cell.addressOf(new Uint8Array(new SharedArrayBuffer(64), 32).fill(9));
    await first.writeInMbox(Math.floor(ea / 2 ** 32));
    await first.writeInMbox(ea % 2 ** 32);
    expect(await run).toEqual([0, 9]);
  });

  it('reject a wait once no program can end it', async () => {
    const reading = failureOf(first.readOutMbox());
    const cause = await failureOf(first.run((spu) => spu.spu_stop(1)));
    expect(await reading).toMatchObject({ code: 'EDEADLK', cause });
  });
});

describe('SPEs together', () => {
  it('pass data round a ring, each put fenced by a signal', async () => {
    const relay = (spu) => {
      const next = (spu.index + 1) % 8;
      spu.spu_read_signal1();
      spu.ls[1024] += spu.index;
      spu.mfc_put(1024, spu.lsAddress(next) + 1024, 16, 0);
      spu.mfc_sndsigf(12, spu.signalAddress(next, next === 0 ? 2 : 1), 0);
      if (spu.index === 0) spu.spu_read_signal2();
    };
    const runs = cell.spes.map((spe) => spe.run(relay));
    first.writeSignal(1, 1);
    await Promise.all(runs);
    expect(first.ls[1024]).toBe(28);
  });

  it('gather their signals with OR', async () => {
    second.setSignalMode(2, 'or');
    const send = (spu, ea) => {
      new Uint32Array(spu.ls.buffer)[3] = 1 << spu.index;
      spu.mfc_sndsig(12, ea, 0);
    };
    await Promise.all(cell.spes.map((spe) => spe.run(send, second.signalAddress(2))));
    expect(await second.run((spu) => spu.spu_read_signal2())).toBe(0xff);
  });

  it('lose no increment, whichever thread mapped the line', async () => {
    const view = allocate(Int32Array, 32);
    const args = { view, ea: cell.addressOf(view), times: 1000 };
    const runs = cell.spes.map((spe) => {
      void spe.run((spu) => [spu.spu_write_out_mbox(0), spu.spu_read_signal1()]);
      return spe.run({ module, name: spe.index % 2 ? 'increment' : 'incrementView' }, args);
    });
    await Promise.all(cell.spes.map((spe) => spe.readOutMbox()));
    for (const spe of cell.spes) spe.writeSignal(1, 0);
    expect(await Promise.all(runs)).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
    expect([view[0], view[31]]).toEqual([8000, -8000]);
  });

  it('wake when the PPE writes to a reserved line', async () => {
    const view = allocate(Int32Array, 32);
    const run = first.run((spu, ea) => {
      spu.spu_write_event_ack(0x400);
      spu.spu_write_event_mask(0x400);
      spu.mfc_getllar(0, ea);
      spu.mfc_read_atomic_status();
      spu.spu_write_out_mbox(0);
      return spu.spu_read_event_status();
    }, cell.addressOf(view));
    await first.readOutMbox();
    view[5] = 1;
    expect(await run).toBe(0x400);
  });
});

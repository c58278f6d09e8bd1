import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { reportOf } from '../../dist/lib/trace/report/index.js';
import { findTool } from '../support/tools.js';
import { regular, traceOf } from './synthetic.js';

const executablePath = findTool('chromium', 'chromium');
const args = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

describe.skipIf(!executablePath)('the report in Chromium', () => {
  let browser, folder;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'starpu-ts-'));
    browser = await chromium.launch({ executablePath, args });
  });
  afterAll(async () => {
    await browser?.close();
    rmSync(folder, { recursive: true });
  });

  /** Any error, and any request but the file's, fails the test. */
  async function open(run, title = 'run') {
    const file = join(folder, 'report.html');
    writeFileSync(file, [...reportOf(traceOf(run), title)].join(''));
    const url = pathToFileURL(file).href;
    const page = await browser.newPage();
    const faults = [];
    page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('request', (request) => request.url() !== url && faults.push(request.url()));
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    await page.goto(url);
    if (run.tasks) await page.waitForSelector('#range:not(:empty)');
    return page;
  }

  const settled = (page) =>
    page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
  const picture = (page) => settled(page).then(() => page.$eval('#chart', (canvas) => canvas.toDataURL()));
  const range = (page) => settled(page).then(() => page.textContent('#range'));
  async function hover(page, x, y) {
    await settled(page);
    await page.hover('#chart', { position: { x, y } });
    return page.textContent('#details');
  }

  test('the controls move the view, and reset restores it', async () => {
    const page = await open({ tasks: regular(20, 2, 1000) });
    const whole = await picture(page);
    await page.click('#zoom-in');
    expect(await range(page)).toBe('2.500 ms to 7.500 ms');
    expect(await picture(page)).not.toBe(whole);
    await page.keyboard.press('ArrowRight');
    expect(await range(page)).toBe('3.500 ms to 8.500 ms');
    await hover(page, 300, 40);
    await page.mouse.down();
    await page.mouse.move(1270, 400);
    await page.mouse.up();
    expect(await range(page)).toBe('0.000 ms to 5.000 ms');
    await page.click('#reset');
    expect(await picture(page)).toBe(whole);
    await page.uncheck('#critical');
    expect(await picture(page)).not.toBe(whole);
    await hover(page, 300, 40);
    await page.mouse.wheel(0, -240);
    await page.waitForFunction(() => !document.getElementById('range').textContent.startsWith('0.000'));
  });

  test('hovering names tasks, chains and transfers', async () => {
    const tasks = regular(4, 2, 1000);
    Object.assign(tasks[3], { name: 1, outcome: 1 });
    const page = await open({
      types: ['cpu', 'spe'],
      names: ['good', 'bad'],
      tasks,
      chains: [{ worker: 1, jobs: 2, ended: 2000 }],
      transfers: [{ to: 2, bytes: 4000, ended: 500 }],
    });
    expect(await hover(page, 200, 45)).toMatch(/^good\nTask 0 on cpu 0/);
    expect(await hover(page, 1000, 100)).toMatch(/^bad\nTask 3 on spe 1.*Failed$/s);
    expect(await hover(page, 200, 75)).toMatch(/^Chain of 2 jobs/);
    expect(await hover(page, 200, 130)).toMatch(/^Transfer of 4 kB/);
  });

  test('names stay text', async () => {
    const markup = '</title></script><img src=x onerror=alert(1)><!--<script>&amp;';
    const page = await open({ names: [`${markup}\u2028`], tasks: regular(2, 2, 1000) }, markup);
    expect(await page.title()).toBe(markup);
    expect(await page.textContent('#codelets td')).toBe(`${markup}\\u{2028}`);
    expect(await hover(page, 300, 45)).toContain(markup);
    expect(await page.locator('img').count()).toBe(0);
  });

  test('an empty trace says so', async () => {
    expect(await (await open({})).textContent('#verdict h2')).toBe('Nothing to judge');
  });

  test.each([2, 256])('100,000 tasks on %i workers take few drawing calls a frame', async (workers) => {
    const page = await open({ types: Array(workers).fill('cpu'), tasks: regular(100_000, workers, 10, 12) });
    await page.evaluate(() => {
      window.calls = 0;
      const { prototype } = CanvasRenderingContext2D;
      for (const name of ['fillRect', 'fillText', 'drawImage', 'lineTo']) {
        const draw = prototype[name];
        prototype[name] = function (...values) {
          window.calls++;
          draw.apply(this, values);
        };
      }
    });
    await page.click('#reset');
    await settled(page);
    const calls = await page.evaluate(() => window.calls);
    expect(calls).toBeGreaterThan(workers);
    expect(calls).toBeLessThan(4000);
  });
});

/** The script of the report: it loads the run, and ties the controls to the view. */
import { detailsAt } from './details.js';
import { element, loadRun } from './load.js';
import { Painter } from './painter.js';
import { type Scene, sceneOf } from './scene.js';

const ZOOM_STEP = 2;
/** Pixels of the wheel that make one step of zoom, and that a line of it stands for. */
const WHEEL_STEP = 240;
const WHEEL_LINE = 32;
const POINTER_GAP = 14;

function showDetails(lines: string[], { clientX, clientY }: MouseEvent): void {
  const box = element('details');
  box.hidden = lines.length === 0;
  box.textContent = lines.join('\n');
  const beside = (at: number, size: number, room: number): string =>
    `${at + POINTER_GAP + size <= room ? at + POINTER_GAP : Math.max(0, at - POINTER_GAP - size)}px`;
  box.style.left = beside(clientX, box.offsetWidth, document.documentElement.clientWidth);
  box.style.top = beside(clientY, box.offsetHeight, document.documentElement.clientHeight);
}

function present(scene: Scene): void {
  const { view } = scene;
  const canvas = element<HTMLCanvasElement>('chart');
  const critical = element<HTMLInputElement>('critical');
  const painter = new Painter(canvas, scene);
  const hideDetails = (): void => void (element('details').hidden = true);

  let frame = 0;
  const redraw = (): void => {
    hideDetails();
    frame ||= requestAnimationFrame(() => {
      frame = 0;
      painter.draw(critical.checked);
      element('range').textContent = `${view.label(view.from)} to ${view.label(view.to)}`;
    });
  };
  new ResizeObserver(redraw).observe(canvas);
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', redraw);
  critical.addEventListener('change', redraw);

  const keys: Partial<Record<string, () => void>> = {
    '+': () => view.zoom(ZOOM_STEP),
    '=': () => view.zoom(ZOOM_STEP),
    '-': () => view.zoom(1 / ZOOM_STEP),
    '0': () => view.reset(),
    ArrowLeft: () => view.pan(-view.width / 5),
    ArrowRight: () => view.pan(view.width / 5),
  };
  const press = (key: string): void => {
    keys[key]!();
    redraw();
  };
  for (const [id, key] of Object.entries({ 'zoom-in': '+', 'zoom-out': '-', reset: '0' })) {
    element(id).addEventListener('click', () => press(key));
  }
  addEventListener('keydown', (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    press(event.key);
  });

  canvas.addEventListener(
    'wheel',
    (event) => {
      // Over the names the wheel scrolls the page, which a tall chart would otherwise trap.
      if (event.offsetX < view.left) return;
      event.preventDefault();
      const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : WHEEL_LINE;
      if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) view.pan(unit * event.deltaX);
      else view.zoom(ZOOM_STEP ** ((-unit * event.deltaY) / WHEEL_STEP), event.offsetX);
      redraw();
    },
    { passive: false },
  );

  let grabbedAt = 0;
  const point = (event: PointerEvent): void =>
    showDetails(detailsAt(scene, event.offsetX, event.offsetY), event);
  canvas.addEventListener('pointerdown', (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    grabbedAt = event.clientX;
    point(event);
  });
  canvas.addEventListener('pointermove', (event) => {
    if (!canvas.hasPointerCapture(event.pointerId)) return point(event);
    view.pan(grabbedAt - event.clientX);
    grabbedAt = event.clientX;
    redraw();
  });
  // A finger leaves as it lifts, and its details should stay.
  canvas.addEventListener('pointerleave', (event) => event.pointerType === 'touch' || hideDetails());
  addEventListener('scroll', hideDetails);
}

present(sceneOf(await loadRun()));

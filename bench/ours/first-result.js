// Milliseconds from before the import until a first result.
const start = performance.now();
const { codelet, init } = await import('starpu-ts');
const rt = await init();
const result = await rt.submit(codelet({ name: 'next', modes: [], cpu: (_, n) => n + 1 }), [], 1).wait();
console.log(performance.now() - start);
if (result !== 2) throw new Error('wrong result');
await rt.shutdown();

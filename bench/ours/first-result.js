// Milliseconds until a first result: from before the import, and from the launch of Node.
const start = performance.now();
const { codelet, init } = await import('starpu-ts');
const rt = await init();
const result = await rt.submit(codelet({ name: 'next', modes: [], cpu: (_, n) => n + 1 }), [], 1).wait();
const end = performance.now();
console.log(`${end - start}\n${end}`);
if (result !== 2) throw new Error('wrong result');
await rt.shutdown();

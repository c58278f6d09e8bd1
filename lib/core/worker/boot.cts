/**
 * What piscina loads on every thread. Given an ES module it would `require` it, and Node aborts the whole process if
 * a thread is ended in the middle of that.
 */
import threads = require('node:worker_threads');

const entry: Promise<{ default(task: unknown): unknown }> = import(threads.workerData.entry);
// The first task tells of a failure.
entry.catch(() => {});

export = async (task: unknown): Promise<unknown> => (await entry).default(task);

import loader = require('./installed.js');

export = loader.installed('starpu-ts/mpi');

// One test file for all cases, so that they share one installation of the package.
import './cases/toolchains.js';
import './cases/bundles.js';
import './cases/mistakes.js';
import './cases/threads.js';
import { installPackage } from './installed.js';

installPackage();

export { ReadviewError } from './values/errors.js';

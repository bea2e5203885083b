import { hearingWarnings } from '../../src/values/warnings.js';

/** The warnings that `work` gives, each as `CODE: message`. */
export async function warningsOf(work) {
  const heard = [];
  await hearingWarnings(({ code, message }) => heard.push(`${code}: ${message}`), work);
  return heard;
}

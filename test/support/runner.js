import { TestRunner } from 'vitest';
import { allNeeded } from '../../scripts/servers/local.js';

// Later errors come from cleaning up what was never made.
function skipIfUnavailable(task) {
  const [first] = task.result?.errors ?? [];
  if (allNeeded || first?.name !== 'Unavailable') return;
  task.mode = 'skip';
  task.result = { ...task.result, state: 'skip', errors: undefined };
  task.meta.needs = first.what;
}

/** Skips a test that ends in `Unavailable`, or all those of a `beforeAll` that does, where `context.skip` cannot. */
export default class extends TestRunner {
  onAfterRunTask(test) {
    skipIfUnavailable(test);
    return super.onAfterRunTask(test);
  }

  onAfterRunSuite(suite) {
    skipIfUnavailable(suite);
    return super.onAfterRunSuite(suite);
  }
}

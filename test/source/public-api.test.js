// The tests of values and faults once more, with drivers that show nothing but their public API.
import { describe } from 'vitest';
import { usePublicApi } from './drivers.js';

describe('through the public API of a driver', async () => {
  usePublicApi();
  // The suffix makes each a module of its own, since this worker may have run the file already.
  await import('./types.test.js?public');
  await import('./values.test.js?public');
  await import('./mysql-values.test.js?public');
  await import('./read-only.test.js?public');
  await import('./guest.test.js?public');
});

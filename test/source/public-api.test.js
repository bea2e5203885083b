// The tests of values and faults once more, with drivers that show nothing but their public API.
import { describe } from 'vitest';
import { usePublicApi } from './drivers.js';

describe('through the public API of a driver', async () => {
  usePublicApi();
  await import('./types.test.js');
  await import('./values.test.js');
  await import('./mysql-values.test.js');
  await import('./read-only.test.js');
  await import('./guest.test.js');
});

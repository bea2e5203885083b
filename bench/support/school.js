import { createJiti } from 'jiti';
import { createSchool } from '../../demo/school.js';
import { withScratchDatabase } from './index.js';

export const { Enrolment } = await createJiti(import.meta.url, { nativeModules: ['readview'] }).import(
  '../../views/enrolment.ts',
);

/** Calls `use` with a scratch database that holds the school. `on` is the URL of another server than the usual one. */
export const withSchool = (engine, { students, on }, use) =>
  withScratchDatabase(
    engine,
    async (db) => {
      await createSchool(db, { students });
      return use(db);
    },
    { on },
  );

/** The servers that the suite is run on, by the service that each gives, oldest first. `conda` is conda-forge's package. */
export const versions = {
  mariadb: { service: 'mysql' },
  'mysql-5.7': { service: 'mysql', conda: 'mysql=5.7.20' },
  'mysql-8.0': { service: 'mysql', conda: 'mysql-server=8.0.33' },
  'mysql-8.4': { service: 'mysql', conda: 'mysql-server=8.4' },
  'mysql-9': { service: 'mysql', conda: 'mysql-server=9.6' },
  // conda-forge's 9.6.9 does not install.
  'postgres-9.6': { service: 'postgres', conda: 'postgresql=9.6.3' },
  'postgres-15': { service: 'postgres', conda: 'postgresql=15' },
  'postgres-18': { service: 'postgres', conda: 'postgresql=18' },
};

/** The name in `versions` of a server that `identify` has described, if it is one of them. */
export function versionName({ engine, version: [major, minor] }) {
  return [engine, `${engine}-${major}`, `${engine}-${major}.${minor}`].find((name) => Object.hasOwn(versions, name));
}

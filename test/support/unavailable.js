/** Thrown where a test asks for a server that cannot be had. The runner skips that test, unless every server is needed. */
export class Unavailable extends Error {
  name = 'Unavailable';

  constructor(what) {
    super(`This needs ${what}. See "Servers" in CONTRIBUTING.md.`);
    this.what = what;
  }
}
